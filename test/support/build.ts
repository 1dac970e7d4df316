// The command's tests run the bundle, as users do.
export default async function build() {
  await import("../../build.config.js");
}
