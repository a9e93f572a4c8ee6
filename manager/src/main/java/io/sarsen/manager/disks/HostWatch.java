package io.sarsen.manager.disks;

import io.sarsen.domain.access.Attachments.Host;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.catalog.IqnGenerations;
import io.sarsen.manager.state.ManagerState;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the manager makes of a disk's hosts, present and absent. The caller holds no lock. */
final class HostWatch {

  private static final Logger LOG = LoggerFactory.getLogger(HostWatch.class);

  private final ManagerState state;

  HostWatch(ManagerState state) {
    this.state = state;
  }

  List<String> warnings(DiskRecord disk, List<InitiatorSession> sessions) {
    List<String> warnings = new ArrayList<>();
    for (InitiatorSession session : sessions) {
      if (session.rivalAddress() != null) {
        warnings.add(
            InitiatorSession.rivalry(
                session.initiator(), session.address(), session.rivalAddress()));
      }
    }
    try {
      state.catalog.attachments(disk.naa()).hosts().stream()
          .filter(Host::lostWrites)
          .map(
              host ->
                  "Writes of %s may have been lost when the server went down, or undone by a restore. It cannot write until it rescans the disk: unmount and check its file system first."
                      .formatted(describe(host)))
          .distinct()
          .forEach(warnings::add);
    } catch (UncheckedIOException | IllegalArgumentException e) {
      LOG.debug("The hosts of disk {} are not known", disk.name(), e);
    }
    return warnings;
  }

  /**
   * Retires the IQN of a disk that has been withdrawn, if a host may still try it. Without force, a
   * host that closed its connection itself is taken to have ended.
   *
   * @param cutOff the sessions that it had, in case its gateway could not store them
   * @return what to tell the admin
   */
  List<String> retireIqnIfInUse(DiskRecord disk, List<InitiatorSession> cutOff, boolean force) {
    List<String> hosts =
        Stream.concat(
                cutOff.stream().map(InitiatorSession::initiator),
                state.catalog.attachments(disk.naa()).hosts().stream()
                    .filter(host -> force || !host.hungUp())
                    .map(Host::initiator))
            .distinct()
            .toList();
    if (hosts.isEmpty()) {
      return List.of();
    }
    IqnGenerations next;
    synchronized (state) {
      next = state.catalog.iqnGenerations().retiring(disk.name());
      state.catalog.saveIqnGenerations(next);
    }
    String warning =
        "%s did not log out, so the next disk named %s will be %s."
            .formatted(String.join(", ", hosts), disk.name(), next.iqnFor(disk.name()));
    LOG.warn("{}", warning);
    return List.of(warning);
  }

  private static String describe(Host host) {
    return host.initiator() + " at " + host.address();
  }
}
