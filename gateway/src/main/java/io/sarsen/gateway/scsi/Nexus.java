package io.sarsen.gateway.scsi;

import io.sarsen.gateway.scsi.sense.Sense;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** An I_T nexus with its logical unit, which iSCSI calls a session. */
public final class Nexus {

  /** How far an EXTENDED COPY got. */
  public record CopyProgress(boolean ended, boolean failed, int segments, long bytes) {}

  private final LogicalUnit unit;
  private final String port;
  final String initiator;
  final String address;
  private final Function<String, Optional<LogicalUnit>> reachable;
  private final Set<Sense> attentions = EnumSet.noneOf(Sense.class);
  private final Map<Integer, CopyProgress> copies = new HashMap<>();

  /** Whether its host is fenced, since writes that it takes to be stored may be gone. */
  boolean lostWrites;

  /** Whether its host may have been told that it need not flush. */
  boolean expectsWriteThrough;

  /** Whether the unit's store has its port, so that a loss of power would fence it. */
  boolean recorded;

  boolean hasWritten;

  /**
   * Makes a nexus. {@code reachable} gives the unit with an NAA id, if this initiator may use it.
   */
  public Nexus(
      LogicalUnit unit,
      String initiator,
      String port,
      String address,
      Function<String, Optional<LogicalUnit>> reachable) {
    this.unit = unit;
    this.initiator = initiator;
    this.address = address;
    this.port = port;
    this.reachable = reachable;
  }

  /** Returns a nexus on another unit, on whose behalf a copy runs there. */
  public Nexus on(LogicalUnit other) {
    return new Nexus(other, initiator, port, address, _ -> Optional.empty());
  }

  public LogicalUnit unit() {
    return unit;
  }

  public String port() {
    return port;
  }

  /** Returns the unit with this NAA id, if it is served here and this initiator may use it. */
  public Optional<LogicalUnit> findUnit(String naa) {
    return naa.equals(unit.export().naa()) ? Optional.of(unit) : reachable.apply(naa);
  }

  /** Returns the latest copy under each one-byte list identifier. */
  public Map<Integer, CopyProgress> copies() {
    return copies;
  }

  public void raise(Sense attention) {
    attentions.add(attention);
  }

  /** Removes the most urgent unit attention. */
  public @Nullable Sense takeAttention() {
    if (attentions.isEmpty()) {
      return null;
    }
    Sense first = attentions.iterator().next();
    attentions.remove(first);
    return first;
  }
}
