package io.sarsen.gateway.export;

import java.net.InetAddress;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Who may use a disk. With both a list and CHAP, an initiator must pass both.
 *
 * @param allow the initiators' names; empty for any name
 * @param chap what an initiator must prove
 * @param mutualChap what the target proves in turn to an initiator that asks
 * @param open whether a disk with neither list nor CHAP is served to peers off loopback
 */
public record Access(
    Set<String> allow, @Nullable Chap chap, @Nullable Chap mutualChap, boolean open) {

  /** Any initiator on this machine, and no other. */
  public static final Access LOOPBACK = new Access(Set.of(), null, null, false);

  public Access {
    allow = allow.stream().map(IscsiName::normalize).collect(Collectors.toUnmodifiableSet());
    if (mutualChap != null) {
      if (chap == null) {
        throw new IllegalArgumentException("Mutual CHAP needs a CHAP user and secret too.");
      }
      // RFC 7143, 9.2.1: one secret for both directions lets a challenge be reflected.
      if (chap.secret().equals(mutualChap.secret())) {
        throw new IllegalArgumentException("Mutual CHAP needs a secret of its own.");
      }
    }
  }

  /**
   * Whether an initiator may use the disk.
   *
   * @param proven the credentials that it has proved, if any
   */
  public boolean admits(String initiator, InetAddress peer, @Nullable Chap proven) {
    return admitsBeforeChap(initiator, peer) && (chap == null || chap.equals(proven));
  }

  /** Whether an initiator may use the disk, provided that it passes CHAP where that is set. */
  public boolean admitsBeforeChap(String initiator, InetAddress peer) {
    if (!allow.isEmpty()) {
      return allow.contains(IscsiName.fold(initiator));
    }
    return chap != null || open || peer.isLoopbackAddress();
  }
}
