/** The same text as editors on various systems would save it. */
export function typedVariants(clean: string): Record<string, Buffer> {
  const curly = clean
    .replace(/(^|\s)'/g, '$1‘')
    .replaceAll("'", '’')
    .replace(/(^|\s)"/g, '$1“')
    .replaceAll('"', '”');
  const windows1252 = curly.replace(/[‘’“”]/g, (quote) =>
    String.fromCharCode(0x91 + '‘’“”'.indexOf(quote)),
  );
  return {
    clean: Buffer.from(clean),
    'byte-order mark': Buffer.from(`\ufeff${clean}`),
    'UTF-16 LE': Buffer.from(`\ufeff${clean.replaceAll('\n', '\r\n')}`, 'utf16le'),
    'UTF-16 BE': Buffer.from(`\ufeff${clean}`, 'utf16le').swap16(),
    'UTF-16 without a mark': Buffer.from(clean, 'utf16le'),
    'Latin-1': Buffer.from(clean, 'latin1'),
    'Windows-1252': Buffer.from(windows1252, 'latin1'),
    'CR alone': Buffer.from(clean.replaceAll('\n', '\r')),
    tabs: Buffer.from(clean.replace(/^(\S+) /gm, '$1\t')),
    capitals: Buffer.from(clean.toUpperCase()),
    'typographic quotes': Buffer.from(curly),
    'no last newline': Buffer.from(clean.trimEnd()),
  };
}
