import { strToU8, zipSync } from 'fflate';

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const LINK = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships';
/** Plain, a date with its time, and `[h]:mm:ss`. */
const STYLES = [0, 22, 46].map((format) => `<xf numFmtId="${format}"/>`).join('');

function cell(value, place) {
  if (value === null) return '';
  if (typeof value === 'string') return `<c r="${place}" t="inlineStr"><is><t>${value}</t></is></c>`;
  if (value.xml) return `<c r="${place}" ${value.xml}</c>`;
  if (value.error) return `<c r="${place}" t="e"><v>${value.error}</v></c>`;
  return `<c r="${place}"${value.serial ? ` s="${value.style ?? 1}"` : ''}><v>${value.serial ?? value}</v></c>`;
}

/** The bytes of an .xlsx file, from the rows of each sheet and the merged ranges of all. */
export function workbook(sheets, merges = []) {
  const each = (xml) => Object.keys(sheets).map(xml).join('');
  const parts = {
    'xl/workbook.xml': `<workbook ${MAIN} xmlns:r="${LINK}"><sheets>${each(
      (name, i) => `<sheet name="${name}" sheetId="${i + 1}" r:id="${name}"/>`,
    )}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${each(
      (name) => `<Relationship Id="${name}" Type="${LINK}/worksheet" Target="${name}.xml"/>`,
    )}<Relationship Id="s" Type="${LINK}/styles" Target="styles.xml"/></Relationships>`,
    'xl/styles.xml': `<styleSheet ${MAIN}><cellXfs>${STYLES}</cellXfs></styleSheet>`,
  };
  const merged = `<mergeCells>${merges.map((range) => `<mergeCell ref="${range}"/>`).join('')}</mergeCells>`;
  for (const [name, rows] of Object.entries(sheets)) {
    const xml = rows.map(
      (row, r) => `<row r="${r + 1}">${row.map((v, c) => cell(v, `${'ABCDE'[c]}${r + 1}`)).join('')}</row>`,
    );
    parts[`xl/${name}.xml`] = `<worksheet ${MAIN}><sheetData>${xml.join('')}</sheetData>${merged}</worksheet>`;
  }
  return zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)])));
}
