/** The bindings that scripts/build generates. */
declare module "shdata-wasm" {
  export default function init(options: { module_or_path: URL }): Promise<unknown>;
}
