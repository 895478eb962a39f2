export type FiltersPlan = object;
export const planFilters = (..._: unknown[]): FiltersPlan | undefined => undefined;
