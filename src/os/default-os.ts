import { systemKernel } from "../kernel/system.js";
import { Os } from "./os.js";

/** The instance behind the package's top-level functions. */
export const defaultOs: Os = new Os(systemKernel());
