package io.sarsen.scheduler.pool;

/** A token bucket, kept as the one moment at which it will be full again. */
public final class TokenBucket {

  private double nsPerToken;
  private double depth;
  private long fullAtNs;

  public TokenBucket(long nowNs) {
    fullAtNs = nowNs;
  }

  /** Keeps the tokens that are owed, so that changing a contract is no way to refill it. */
  public void configure(double tokensPerSecond, double newDepth, long nowNs) {
    double owed = nsPerToken > 0 && fullAtNs > nowNs ? (fullAtNs - nowNs) / nsPerToken : 0;
    nsPerToken = tokensPerSecond > 0 ? 1e9 / tokensPerSecond : 0;
    depth = newDepth;
    fullAtNs = nowNs + (long) (Math.min(owed, depth) * nsPerToken);
  }

  /**
   * When the tokens are available. More than the bucket holds are granted from a full one, as debt.
   */
  public long readyAtNs(double tokens) {
    return tokens >= depth ? fullAtNs : fullAtNs - (long) ((depth - tokens) * nsPerToken);
  }

  public void take(double tokens, long atNs) {
    fullAtNs = Math.max(fullAtNs, atNs) + (long) (tokens * nsPerToken);
  }
}
