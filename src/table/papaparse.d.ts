/** The one call that this package makes to Papa Parse, which ships no types. */
declare module "papaparse" {
  const Papa: {
    parse(
      text: string,
      config: { delimiter: string; newline: string },
    ): { data: string[][]; errors: { code: string }[] };
  };
  export default Papa;
}
