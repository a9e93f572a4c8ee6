package io.sarsen.gateway.scsi.reservations;

import io.sarsen.gateway.scsi.sense.ScsiException;
import io.sarsen.gateway.scsi.sense.Sense;
import io.sarsen.gateway.scsi.sense.Status;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import java.util.function.LongPredicate;
import org.jspecify.annotations.Nullable;

/**
 * What one PERSISTENT RESERVE OUT would do (SPC-4, 5.13), worked out on a copy so that it can be
 * stored before it takes effect. Each action throws the {@link ScsiException} that refuses it.
 */
public final class ReservationChange {

  private final Reservations before;
  private final String port;
  private final Map<String, Long> keys;
  private final Map<String, Sense> attentions = new HashMap<>();
  private final Set<String> preempted = new HashSet<>();
  private int generation;
  private @Nullable ReservationType type;
  private String holder;
  private boolean aptpl;

  /** Starts a change that an initiator port asks for. */
  public ReservationChange(Reservations before, String port) {
    this.before = before;
    this.port = port;
    keys = new LinkedHashMap<>(before.keys());
    generation = before.generation();
    type = before.type();
    holder = before.holder();
    aptpl = before.aptpl();
  }

  public Reservations result() {
    return new Reservations(generation, keys, type, holder, aptpl);
  }

  /** Returns the unit attention that each other port is owed. */
  public Map<String, Sense> attentions() {
    return attentions;
  }

  /** Returns the other ports that lost their registration to a preemption. */
  public Set<String> preempted() {
    return preempted;
  }

  public void register(long key, long newKey, boolean persist) {
    if (key != keys.getOrDefault(port, 0L)) {
      throw conflict();
    }
    registerIgnoringKey(newKey, persist);
  }

  public void registerIgnoringKey(long newKey, boolean persist) {
    boolean registered = keys.containsKey(port);
    generation++;
    if (newKey != 0) {
      if (!registered && keys.size() >= Reservations.MAX_REGISTRATIONS) {
        throw new ScsiException(Sense.INSUFFICIENT_REGISTRATION_RESOURCES);
      }
      keys.put(port, newKey);
      aptpl = persist;
    } else if (registered) {
      keys.remove(port);
      aptpl = persist;
      if (holder.equals(port) || keys.isEmpty()) {
        endReservation();
      }
    }
  }

  public void reserve(long key, ReservationType wanted) {
    requireRegistered(key);
    if (type == null) {
      take(wanted);
    } else if (type != wanted || !before.isHeldBy(port)) {
      throw conflict();
    }
  }

  public void release(long key, int typeCode) {
    requireRegistered(key);
    if (type != null && before.isHeldBy(port)) {
      if (type.code() != typeCode) {
        throw new ScsiException(Sense.INVALID_RELEASE_OF_PERSISTENT_RESERVATION);
      }
      endReservation();
    }
  }

  public void clear(long key) {
    requireRegistered(key);
    notifyOthers(Sense.RESERVATIONS_PREEMPTED);
    keys.clear();
    type = null;
    holder = "";
    generation++;
  }

  /** Removes the registrations with a key, and takes the reservation if they held it. */
  public void preempt(long key, long victimKey, int typeCode) {
    requireRegistered(key);
    generation++;
    boolean heldByAll = type != null && type.isHeldByAllRegistrants();
    boolean takesOver =
        type != null && victimKey == (heldByAll ? 0 : keys.getOrDefault(holder, 0L));
    if (takesOver) {
      ReservationType wanted =
          ReservationType.of(typeCode).orElseThrow(() -> ScsiException.invalidField(2));
      removeOthers(other -> heldByAll || other == victimKey);
      if (wanted != type) {
        notifyOthers(Sense.RESERVATIONS_RELEASED);
      }
      take(wanted);
    } else if (victimKey == 0) {
      throw new ScsiException(Sense.INVALID_FIELD_IN_PARAMETER_LIST);
    } else if (keys.containsValue(victimKey)) {
      removeOthers(other -> other == victimKey);
    } else {
      throw conflict();
    }
  }

  private void removeOthers(LongPredicate hasKey) {
    before
        .keys()
        .forEach(
            (other, key) -> {
              if (!other.equals(port) && hasKey.test(key)) {
                keys.remove(other);
                preempted.add(other);
                attentions.put(other, Sense.REGISTRATIONS_PREEMPTED);
              }
            });
  }

  private void take(ReservationType wanted) {
    type = wanted;
    holder = wanted.isHeldByAllRegistrants() ? "" : port;
  }

  private void endReservation() {
    if (type != null && type.admitsRegistrants()) {
      notifyOthers(Sense.RESERVATIONS_RELEASED);
    }
    type = null;
    holder = "";
  }

  private void notifyOthers(Sense attention) {
    for (String other : keys.keySet()) {
      if (!other.equals(port)) {
        attentions.put(other, attention);
      }
    }
  }

  private static ScsiException conflict() {
    return new ScsiException(Status.RESERVATION_CONFLICT);
  }

  private void requireRegistered(long key) {
    if (key == 0 || key != keys.getOrDefault(port, 0L)) {
      throw conflict();
    }
  }
}
