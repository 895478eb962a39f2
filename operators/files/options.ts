/** The lines of `--help` for `--file-option`. */
export const FILE_OPTION_HELP = `  --file-option [TABLE:]KEY=VALUE
                          overrides a guess about the files, or about one table's file; repeatable`;
