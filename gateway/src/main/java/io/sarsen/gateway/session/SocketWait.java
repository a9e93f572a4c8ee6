package io.sarsen.gateway.session;

/**
 * Estimates how long each PDU of one connection waited in its socket. The bytes of a read are taken
 * to have come evenly over the time in which nobody looked, the first of them at its start.
 */
final class SocketWait {

  /** All that came before this has been read. */
  private long readUpToNs = Long.MIN_VALUE;

  /** When the last read was, if it may have left more in the socket. */
  private long fullAtNs = Long.MIN_VALUE;

  private long waitedNs;
  private double nsPerByte;

  /**
   * Notes a read from the socket. With {@code full}, the socket may have more, which is taken to be
   * half of what had come.
   */
  void read(long unwatchedSinceNs, long nowNs, int bytes, boolean full) {
    // If the loop has looked since a full read and found nothing, that read had taken all.
    long sinceNs =
        unwatchedSinceNs <= fullAtNs ? readUpToNs : Math.max(readUpToNs, unwatchedSinceNs);
    waitedNs = nowNs - sinceNs;
    readUpToNs = full ? sinceNs + waitedNs / 2 : nowNs;
    nsPerByte = (double) (readUpToNs - sinceNs) / Math.max(1, bytes);
    fullAtNs = full ? nowNs : Long.MIN_VALUE;
  }

  void decoded(int bytes) {
    waitedNs = Math.max(0, waitedNs - (long) (bytes * nsPerByte));
  }

  /** Returns for how long the bytes that are decoded next have waited in the socket. */
  long waitedNs() {
    return waitedNs;
  }
}
