declare module 'fitsjs' {
  interface Header {
    get(keyword: string): unknown;
  }
  const library: { astro: { FITS: { Header: new (text: string) => Header } } };
  export default library;
}
