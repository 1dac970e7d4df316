/** A text in which each CRLF reads as a line feed, with the way back to the original. */
export class LineFeedView {
  readonly text: string;
  /** The positions in `text` of the line feeds that stand for a CRLF, in order. */
  private readonly pairs: number[] = [];
  private readonly lastLineFeed: number;

  /** Without `hidesReturns`, the text is the original. */
  constructor(
    private readonly original: string,
    hidesReturns: boolean,
  ) {
    const { pairs } = this;
    for (let at = -1; hidesReturns && (at = original.indexOf("\r\n", at + 1)) >= 0;)
      pairs.push(at - pairs.length);
    this.text = pairs.length > 0 ? original.replaceAll("\r\n", "\n") : original;
    this.lastLineFeed = pairs.length > 0 ? this.text.lastIndexOf("\n") : -1;
  }

  /** The part of the original that a part of `text` stands for. */
  slice(start: number, end: number): string {
    return this.original.slice(start + this.pairsBefore(start), end + this.pairsBefore(end));
  }

  /** How the line at a position ends, or the line before it if it has no end. */
  lineEndAt(position: number): string {
    const { lastLineFeed, pairs } = this;
    const at = position > lastLineFeed ? lastLineFeed : this.text.indexOf("\n", position);
    return pairs[this.pairsBefore(at)] === at ? "\r\n" : "\n";
  }

  private pairsBefore(position: number): number {
    let [low, high] = [0, this.pairs.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.pairs[middle]! < position) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}
