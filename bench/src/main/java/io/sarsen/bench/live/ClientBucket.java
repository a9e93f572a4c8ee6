package io.sarsen.bench.live;

import io.sarsen.scheduler.Contract;

/**
 * A client's own token bucket, which says what it may expect without asking the server.
 *
 * <p>A request that finds it empty still takes a token, as debt. The server may hold that request
 * until its token arrives, and later ones behind it, so those are out of contract too.
 */
final class ClientBucket {

  private final double nsPerToken;
  private final int depth;
  private double fullAtNs;

  /** It is full at time 0. */
  ClientBucket(Contract contract) {
    nsPerToken = 1e9 / contract.iops();
    depth = contract.burst();
  }

  /** Takes a token, and says whether it was there. */
  boolean take(long atNs) {
    boolean inContract = fullAtNs - atNs <= (depth - 1) * nsPerToken;
    fullAtNs = Math.max(fullAtNs, (double) atNs) + nsPerToken;
    return inContract;
  }
}
