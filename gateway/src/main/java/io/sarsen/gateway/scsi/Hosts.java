package io.sarsen.gateway.scsi;

import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import io.sarsen.domain.access.Attachments;
import io.sarsen.domain.access.Attachments.Host;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The initiator ports that have logged in to a unit and not out. One that comes back is told what
 * it has lost (SAM-5, 6.3), and is treated as it was.
 *
 * <p>No command shows what a host has in memory: a reconnect, a rescan and a first scan all send
 * the same ones, and a file system or a multipath device outlives its paths. So what holds for one
 * port holds for every session with its initiator's name, until each of them has logged out.
 */
final class Hosts {

  /** Beyond this many ports, an absent one is forgotten. */
  private static final int MAX_PORTS = 256;

  private final List<Nexus> present = new ArrayList<>();
  private final List<Absent> absent = new ArrayList<>();

  private record Absent(Host host, Sense attention) {}

  Hosts(StoredState stored) {
    Attachments known =
        stored.lostWrites() ? stored.attachments().withLostWrites() : stored.attachments();
    known.hosts().forEach(host -> absent.add(new Absent(host, Sense.POWER_ON_OR_RESET_OCCURRED)));
    trim();
  }

  List<Nexus> present() {
    return present;
  }

  /**
   * Adds a nexus, and gives it what is known of its port. libiscsi takes a new ISID when it
   * reconnects, so a name and an address are a match too. That could as well be another program, so
   * it never takes the place of a fenced port.
   */
  void attach(Nexus nexus) {
    recognize(nexus);
    nexus.recorded = false;
    Predicate<Absent> samePort = gone -> gone.host.port().equals(nexus.port());
    Predicate<Absent> replaced =
        samePort.or(gone -> !gone.host.lostWrites() && gone.host.address().equals(nexus.address));
    absent.stream()
        .filter(gone -> gone.host.initiator().equals(nexus.initiator))
        .max(Comparator.<Absent, Boolean>comparing(samePort::test).thenComparing(replaced::test))
        .ifPresent(
            before -> {
              nexus.raise(before.attention);
              if (replaced.test(before)) {
                absent.remove(before);
              }
            });
    present.add(nexus);
    trim();
  }

  /** Gives a nexus what holds for its initiator's other ports. */
  void recognize(Nexus nexus) {
    for (Absent gone : absent) {
      if (gone.host.initiator().equals(nexus.initiator)) {
        nexus.lostWrites |= gone.host.lostWrites();
        nexus.expectsWriteThrough |= gone.host.expectsWriteThrough();
      }
    }
    for (Nexus other : present) {
      if (other.initiator.equals(nexus.initiator)) {
        nexus.lostWrites |= other.lostWrites;
        nexus.expectsWriteThrough |= other.expectsWriteThrough;
        nexus.recorded |= other.recorded;
      }
    }
  }

  void detach(Nexus nexus, Departure departure) {
    present.remove(nexus);
    if (departure != Departure.LOGGED_OUT) {
      Host host = describe(nexus, departure == Departure.HUNG_UP);
      absent.add(new Absent(host, Sense.I_T_NEXUS_LOSS_OCCURRED));
    }
  }

  /**
   * Notes that every known host expects write-through. An absent host may have been told just
   * before a crash, with no time to store that.
   */
  void expectWriteThrough() {
    present.forEach(nexus -> nexus.expectsWriteThrough = true);
    absent.replaceAll(
        gone -> new Absent(gone.host.with(gone.host.lostWrites(), true), gone.attention));
  }

  /** Returns whether there was any that had not been fenced. */
  boolean fenceAbsentOtherThan(String initiator) {
    List<Absent> before = List.copyOf(absent);
    absent.replaceAll(
        gone ->
            gone.host.initiator().equals(initiator) || gone.host.seemsEnded()
                ? gone
                : new Absent(
                    gone.host.with(true, gone.host.expectsWriteThrough()), gone.attention));
    return !absent.equals(before);
  }

  void fenceAll() {
    present.forEach(nexus -> nexus.lostWrites = true);
    absent.replaceAll(
        gone -> new Absent(gone.host.with(true, gone.host.expectsWriteThrough()), gone.attention));
  }

  /**
   * Lifts the fence of these initiators. An absent port that was only kept for its fence is
   * forgotten, or the next fence would catch it.
   */
  void unfence(Predicate<String> initiators) {
    Predicate<Absent> lifted =
        gone -> gone.host.lostWrites() && initiators.test(gone.host.initiator());
    present.forEach(nexus -> nexus.lostWrites &= !initiators.test(nexus.initiator));
    absent.removeIf(lifted.and(gone -> !gone.host.expectsWriteThrough()));
    absent.replaceAll(
        gone -> lifted.test(gone) ? new Absent(gone.host.with(false, true), gone.attention) : gone);
  }

  /** Notes that this list has reached the store. */
  void stored(List<Host> hosts) {
    for (Nexus nexus : present) {
      nexus.recorded |= hosts.stream().anyMatch(host -> host.port().equals(nexus.port()));
    }
  }

  List<Host> all() {
    return Stream.concat(
            absent.stream().map(Absent::host),
            present.stream().map(nexus -> describe(nexus, false)))
        .toList();
  }

  /**
   * Forgets absent ports beyond the limit. The oldest goes first of those with least to remember,
   * and a name's last port goes last.
   */
  private void trim() {
    while (present.size() + absent.size() > MAX_PORTS && !absent.isEmpty()) {
      Map<String, Long> ports =
          absent.stream().collect(groupingBy(gone -> gone.host.initiator(), counting()));
      Comparator<Host> worth =
          Comparator.comparing(Host::lostWrites)
              .thenComparing(Host::expectsWriteThrough)
              .thenComparing(host -> ports.getOrDefault(host.initiator(), 0L) == 1)
              .thenComparing(host -> !host.hungUp());
      absent.remove(Collections.min(absent, Comparator.comparing(Absent::host, worth)));
    }
  }

  private static Host describe(Nexus nexus, boolean hungUp) {
    return new Host(
        nexus.initiator,
        nexus.port(),
        nexus.address,
        hungUp,
        nexus.lostWrites,
        nexus.expectsWriteThrough);
  }
}
