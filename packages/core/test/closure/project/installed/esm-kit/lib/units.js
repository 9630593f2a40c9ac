const seen = new WeakSet();

export const toMetres = (kilometres) => (seen.has(toMetres) ? NaN : kilometres * 1000);
