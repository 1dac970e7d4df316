import type { Invocation } from "../command.js";
import { inSession } from "./in-session.js";
import type { Transactions } from "./transactions.js";

/** Runs the body of `undo` or `recover`. Returns the exit code: 1 if a path was not restored. */
export function withJournal(
  invocation: Invocation,
  body: (transactions: Transactions) => Promise<void>,
): Promise<number> {
  return inSession(invocation, "none", async (session) => {
    const transactions = await session.journals.transactions();
    await body(transactions);
    return transactions.left > 0 ? 1 : 0;
  });
}
