/** On standard error, which keeps it out of a tool's results. */
export function attention(text: string): void {
  console.error(`Attention: ${text}`);
}
