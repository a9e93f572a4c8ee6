package io.sarsen.gateway.scsi;

import io.sarsen.domain.access.Attachments.Host;
import io.sarsen.gateway.scsi.sense.Sense;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;

/**
 * The initiator ports that have logged in to a unit and not out. One that comes back is told what
 * it has lost (SAM-5, 6.3), and is treated as it was.
 */
final class Hosts {

  /** Beyond this many one is forgotten: the first that hung up, or else the first of all. */
  private static final int MAX_ABSENT = 64;

  private final List<Nexus> present = new ArrayList<>();
  private final List<Absent> absent = new ArrayList<>();

  private record Absent(Host host, Sense attention) {}

  Hosts(StoredState stored) {
    for (Host host : stored.attachments().hosts()) {
      Host now =
          new Host(
              host.initiator(),
              host.port(),
              host.address(),
              host.hungUp(),
              host.lostWrites() || (stored.lostWrites() && !host.expectsWriteThrough()),
              host.expectsWriteThrough());
      addAbsent(new Absent(now, Sense.POWER_ON_OR_RESET_OCCURRED));
    }
  }

  List<Nexus> present() {
    return present;
  }

  /** Some initiators take a new ISID when they reconnect, so a name alone is a match too. */
  void attach(Nexus nexus) {
    absent.stream()
        .filter(gone -> gone.host.initiator().equals(nexus.initiator))
        .max(
            Comparator.comparing((Absent gone) -> gone.host.port().equals(nexus.port()))
                .thenComparing(gone -> gone.host.address().equals(nexus.address))
                .thenComparing(gone -> gone.host.lostWrites()))
        .ifPresent(
            before -> {
              absent.remove(before);
              nexus.raise(before.attention);
              nexus.lostWrites = before.host.lostWrites();
              nexus.expectsWriteThrough = before.host.expectsWriteThrough();
            });
    present.add(nexus);
  }

  void detach(Nexus nexus, Departure departure) {
    present.remove(nexus);
    if (departure != Departure.LOGGED_OUT) {
      Host host = describe(nexus, departure == Departure.HUNG_UP);
      addAbsent(new Absent(host, Sense.I_T_NEXUS_LOSS_OCCURRED));
    }
  }

  List<Host> all() {
    return Stream.concat(
            absent.stream().map(Absent::host),
            present.stream().map(nexus -> describe(nexus, false)))
        .toList();
  }

  private void addAbsent(Absent gone) {
    absent.add(gone);
    if (absent.size() > MAX_ABSENT) {
      absent.remove(
          absent.stream().filter(a -> a.host.hungUp()).findFirst().orElse(absent.getFirst()));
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
