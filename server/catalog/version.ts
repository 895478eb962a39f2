/** The version of the PostgreSQL in the mirror: clients choose their catalog queries by it. */
export const SERVER_VERSION = '19.0';
export const SERVER_VERSION_NUM = 190000;
