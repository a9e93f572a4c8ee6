package io.sarsen.domain.access;

import com.fasterxml.jackson.annotation.JsonProperty;
import java.net.InetAddress;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Who may use a disk, and how. With both a list and CHAP, an initiator must pass both.
 *
 * @param allow the initiators' names; empty for any name
 * @param chap the credentials that an initiator must authenticate with
 * @param mutualChap the credentials that the target authenticates with, if the initiator asks
 * @param open whether a disk with neither list nor CHAP is served to non-loopback addresses
 * @param exclusive whether only one initiator at a time may be logged in
 */
public record Access(
    @JsonProperty("allow") List<String> allow,
    @JsonProperty("chap") @Nullable Credentials chap,
    @JsonProperty("mutualChap") @Nullable Credentials mutualChap,
    @JsonProperty("open") boolean open,
    @JsonProperty("readOnly") boolean readOnly,
    @JsonProperty("exclusive") boolean exclusive) {

  /** Any initiator on the gateway's own machine, and no other. */
  public static final Access DEFAULT = new Access(List.of(), null, null, false, false, false);

  public Access {
    Stream.of(chap, mutualChap).filter(Objects::nonNull).forEach(Credentials::check);
    allow = allow.stream().map(IscsiName::normalize).distinct().toList();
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

  /** Whether it has a secret that the other lacks. */
  public boolean hasSecretMissingFrom(Access other) {
    return (chap != null && !chap.equals(other.chap))
        || (mutualChap != null && !mutualChap.equals(other.mutualChap));
  }

  /**
   * Whether an initiator may use the disk.
   *
   * @param authenticated the credentials that it has authenticated with, if any
   */
  public boolean admits(String initiator, InetAddress peer, @Nullable Credentials authenticated) {
    return admitsBeforeChap(initiator, peer) && (chap == null || chap.equals(authenticated));
  }

  /** Whether an initiator may use the disk, provided that it passes CHAP where that is set. */
  public boolean admitsBeforeChap(String initiator, InetAddress peer) {
    if (!allow.isEmpty()) {
      return names(initiator);
    }
    return chap != null || open || peer.isLoopbackAddress();
  }

  /** Whether the allow-list has this initiator. */
  public boolean names(String initiator) {
    return allow.contains(IscsiName.fold(initiator));
  }
}
