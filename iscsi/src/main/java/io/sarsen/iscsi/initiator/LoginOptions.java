package io.sarsen.iscsi.initiator;

import io.sarsen.domain.access.Credentials;
import java.net.InetSocketAddress;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Where to log in, and as whom.
 *
 * @param target its IQN, or empty for discovery
 * @param lun below 256; always 0 on Sarsen, but other targets are measured too
 * @param isid with the initiator's name, what makes a login the same session as an earlier one
 * @param mutualChap the credentials that the target must authenticate with
 * @param keys operational keys to offer, in place of the defaults
 */
public record LoginOptions(
    InetSocketAddress portal,
    String target,
    int lun,
    String initiator,
    long isid,
    @Nullable Credentials chap,
    @Nullable Credentials mutualChap,
    Map<String, String> keys) {

  public static final String DEFAULT_INITIATOR = "iqn.2026-12.io.sarsen.initiator:default";

  /** The type of ISID whose next three bytes are random (RFC 7143, 11.12.5). */
  private static final long RANDOM_ISID = 0x80L << 40;

  public LoginOptions {
    keys = Map.copyOf(keys);
  }

  /** Returns the options for a session of its own, with no authentication and no digests. */
  public static LoginOptions to(InetSocketAddress portal, String target) {
    long isid = RANDOM_ISID | ThreadLocalRandom.current().nextLong(1L << 40);
    return new LoginOptions(portal, target, 0, DEFAULT_INITIATOR, isid, null, null, Map.of());
  }

  public LoginOptions at(InetSocketAddress newPortal) {
    return new LoginOptions(newPortal, target, lun, initiator, isid, chap, mutualChap, keys);
  }

  public LoginOptions atLun(int newLun) {
    return new LoginOptions(portal, target, newLun, initiator, isid, chap, mutualChap, keys);
  }

  public LoginOptions as(String name) {
    return new LoginOptions(portal, target, lun, name, isid, chap, mutualChap, keys);
  }

  public LoginOptions withChap(Credentials own) {
    return new LoginOptions(portal, target, lun, initiator, isid, own, mutualChap, keys);
  }

  public LoginOptions withMutualChap(Credentials own, Credentials targets) {
    return new LoginOptions(portal, target, lun, initiator, isid, own, targets, keys);
  }
}
