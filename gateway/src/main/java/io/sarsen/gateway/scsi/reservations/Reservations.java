package io.sarsen.gateway.scsi.reservations;

import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A disk's persistent reservations at one moment.
 *
 * @param keys each registered initiator port with its key, oldest first
 * @param type of the reservation, if there is one
 * @param holder the port that holds it; empty where all registrants do, or there is none
 * @param aptpl whether all this is to survive a loss of power
 */
public record Reservations(
    int generation,
    Map<String, Long> keys,
    @Nullable ReservationType type,
    String holder,
    boolean aptpl) {

  public static final int MAX_REGISTRATIONS = 128;

  public static final Reservations NONE = new Reservations(0, Map.of(), null, "", false);

  public Reservations {
    keys = Collections.unmodifiableMap(new LinkedHashMap<>(keys));
  }

  public boolean isHeldBy(String port) {
    return type != null
        && (type.isHeldByAllRegistrants() ? keys.containsKey(port) : holder.equals(port));
  }

  public boolean allowsRead(String port) {
    return type == null || type.allowsAnyRead() || allowsWrite(port);
  }

  public boolean allowsWrite(String port) {
    return type == null || (type.admitsRegistrants() ? keys.containsKey(port) : isHeldBy(port));
  }
}
