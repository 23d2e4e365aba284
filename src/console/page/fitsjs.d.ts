declare module 'fitsjs' {
  interface Header {
    get(keyword: string): unknown;
    getDataLength(): number;
  }
  const library: { astro: { FITS: { Header: new (text: string) => Header } } };
  export default library;
}
