package io.sarsen.scheduler.meter;

/**
 * How one of a host's requests stands with its contract. Level 1 sees only the pieces that stripes,
 * copies and the block map make of it, and each piece adds what level 1 has found.
 */
public final class Standing {
  private int piecesUnderWay;
  private boolean hasPieces;
  private boolean outOfContract;
  private long throttledNs;
  private long promisedNs;

  /** Returns a standing for the next request: this one, unless a piece has outlived its request. */
  public Standing renewed() {
    hasPieces = false;
    outOfContract = false;
    throttledNs = 0;
    promisedNs = 0;
    return piecesUnderWay == 0 ? this : new Standing();
  }

  public void pieceBegan() {
    piecesUnderWay++;
    hasPieces = true;
  }

  public void pieceEnded(RequestTiming piece) {
    piecesUnderWay--;
    outOfContract |= !piece.isCovered();
    throttledNs = Math.max(throttledNs, piece.startNs - piece.arrivalNs);
    promisedNs = Math.max(promisedNs, piece.promisedNs);
  }

  /** Adds what has been found for another request, whose pieces have served this one too. */
  public void share(Standing other) {
    hasPieces |= other.hasPieces;
    outOfContract |= other.outOfContract;
    throttledNs = Math.max(throttledNs, other.throttledNs);
    promisedNs = Math.max(promisedNs, other.promisedNs);
  }

  boolean hasPieces() {
    return hasPieces;
  }

  boolean isInContract() {
    return !outOfContract;
  }

  boolean wasThrottled() {
    return throttledNs > 0;
  }

  /**
   * Returns how long it may take from its arrival, given the latency of a request with no pieces.
   */
  long allowedNs(long latencyNs) {
    return throttledNs + Math.max(promisedNs, latencyNs);
  }
}
