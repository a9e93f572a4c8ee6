package io.sarsen.admission;

import io.sarsen.scheduler.Contract;
import io.sarsen.scheduler.CostModel;
import io.sarsen.scheduler.PoolProfile;

/**
 * A network link, modelled as a pool that serves one packet at a time. With its profile and
 * contracts, {@link Admission} is section 2 of Gopalan et al. 2006: the worst-case delay is
 * equation 1, a share is equation 3, and {@link Rule#UNIFORM_MIX} is Algorithm 1.
 *
 * @param packetBytes the size of the largest packet, which every packet is counted as
 */
public record NetworkLink(double bitsPerSecond, int packetBytes) {

  public NetworkLink {
    if (!(bitsPerSecond > 0) || packetBytes < 1) {
      throw new IllegalArgumentException("a link needs a rate and a packet size above 0");
    }
  }

  /** A packet waits for at most one other, which cannot be interrupted. */
  public PoolProfile profile() {
    return new PoolProfile(CostModel.uniform(packetsPerSecond(bitsPerSecond)), 1, 1, packetNs());
  }

  /** The time that one packet takes on the wire. */
  public long packetNs() {
    return (long) Math.ceil(1e9 / packetsPerSecond(bitsPerSecond));
  }

  /**
   * A flow's contract. Its bucket holds the burst and one packet more, as in equation 1.
   *
   * @param violation the fraction of packets that may be late; 0 for a deterministic promise
   */
  public Contract contract(
      double flowBitsPerSecond, int burstPackets, long latencyNs, double violation) {
    if (!(violation >= 0 && violation <= 0.99)) {
      throw new IllegalArgumentException(
          "the violation probability is %s, and must be from 0 to 0.99".formatted(violation));
    }
    return Contract.promising(
        packetsPerSecond(flowBitsPerSecond), burstPackets + 1, latencyNs, 100 * (1 - violation));
  }

  private double packetsPerSecond(double bits) {
    return bits / Byte.SIZE / packetBytes;
  }
}
