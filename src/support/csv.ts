/** A leading apostrophe keeps a spreadsheet from taking text for a formula. */
export function csvField(text: string, isNumber: boolean): string {
  const safe = !isNumber && /^\s*[=+@-]|^[\t\r]/.test(text) ? `'${text}` : text;
  return /[",;\r\n\t]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe;
}
