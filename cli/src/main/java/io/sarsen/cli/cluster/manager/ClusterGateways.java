package io.sarsen.cli.cluster.manager;

import io.sarsen.cli.cluster.call.CallClient;
import io.sarsen.cli.cluster.member.GatewayCalls;
import io.sarsen.cli.cluster.member.Presence;
import io.sarsen.cli.server.IscsiGateways;
import io.sarsen.cli.terminal.Errors;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.api.SessionView;
import io.sarsen.manager.api.TracePoll;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.manager.control.Gateways;
import io.sarsen.manager.control.MoveReport;
import io.sarsen.manager.zookeeper.Member;
import io.sarsen.manager.zookeeper.Mirror;
import io.sarsen.manager.zookeeper.Tenures;
import io.sarsen.manager.zookeeper.ZooKeeperCatalog;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.io.UncheckedIOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The gateways of a cluster. They follow the catalog themselves, and a call goes to the owner. */
final class ClusterGateways implements IscsiGateways {

  private static final Logger LOG = LoggerFactory.getLogger(ClusterGateways.class);

  /** Longer than a disk's requests can be held for a node. */
  private static final Duration LIMIT = Duration.ofSeconds(40);

  private static final Duration ANNOUNCING = Duration.ofSeconds(5);
  private static final Duration COLLECTING = Duration.ofMillis(500);

  private final Presence presence;
  private final ZooKeeperCatalog catalog;
  private final Mirror mirror;
  private final Ownership ownership;
  private final CallClient.Manner current;
  private final Rounds announcing;
  private final Rounds collecting;
  private final Rounds summing;
  private final Queue<WorkloadReport> workloads = new ConcurrentLinkedQueue<>();
  private final Queue<Report> reports = new ConcurrentLinkedQueue<>();
  private final AtomicLong announcedRevision = new AtomicLong();

  ClusterGateways(
      Presence presence, ZooKeeperCatalog catalog, Ownership ownership, Executor helpers) {
    this.presence = presence;
    this.catalog = catalog;
    this.ownership = ownership;
    mirror = catalog.mirror();
    current = new CallClient.Manner(LIMIT, ownership::authority, () -> {});
    announcing = new Rounds(helpers);
    collecting = new Rounds(helpers);
    summing = new Rounds(helpers);
  }

  /** The record is committed already, so a gateway that misses the call reads it for itself. */
  @Override
  public void serve(DiskRecord disk) {
    try {
      ownership.place(disk.name());
    } catch (UncheckedIOException e) {
      LOG.warn("Disk {} waits for a gateway: {}", disk.name(), Errors.describe(e));
    }
    long revision = catalog.revision();
    if (announcedRevision.getAndSet(revision) != revision) {
      announce(ANNOUNCING);
    }
  }

  /** A former owner needs no asking: the node fences it before the extents are zeroed for reuse. */
  @Override
  public void withdraw(DiskRecord disk, boolean force) {
    ownership
        .withdraw(disk.name())
        .ifPresent(
            owner ->
                presence
                    .client(owner.gateway())
                    .as(GatewayCalls.class, current)
                    .release(disk.name(), force, catalog.revision()));
  }

  /** What a slow gateway sends is in the next call's answer. */
  @Override
  public List<Report> takeReports() {
    collecting.ask(
        gateways(), COLLECTING, gateway -> reports.addAll(asItIs(gateway).takeReports()));
    return drain(reports);
  }

  @Override
  public List<WorkloadReport> takeWorkloads() {
    summing.ask(
        gateways(), COLLECTING, gateway -> workloads.addAll(asItIs(gateway).takeWorkloads()));
    return drain(workloads);
  }

  /** The word of a gateway that was struck off while it spoke counts for nothing. */
  @Override
  public Optional<MoveReport> moveReport(DiskRecord disk) {
    Optional<Tenures.Tenure> owner = mirror.owner(disk.name());
    return owner
        .flatMap(its -> caughtUp(its.gateway()).moveReport(disk))
        .filter(_ -> owner.equals(mirror.owner(disk.name())));
  }

  @Override
  public TraceBuffer.Batch trace(DiskRecord disk, TracePoll poll) {
    Tenures.Tenure owner =
        mirror
            .owner(disk.name())
            .orElseThrow(
                () ->
                    new ManagerException(
                        Problem.Kind.UNAVAILABLE, "Disk " + disk.name() + " has no gateway."));
    return caughtUp(owner.gateway()).trace(disk, poll);
  }

  @Override
  public List<SessionView> sessions(DiskRecord disk) {
    try {
      return mirror
          .owner(disk.name())
          .map(owner -> asItIs(owner.gateway()).sessions(disk))
          .orElse(List.of());
    } catch (ManagerException e) {
      LOG.debug("The sessions of disk {} are not known", disk.name(), e);
      return List.of();
    }
  }

  @Override
  public String portal(DiskRecord disk) {
    return mirror
        .owner(disk.name())
        .map(Tenures.Tenure::gateway)
        .or(() -> gateways().stream().findFirst())
        .map(Member::front)
        .orElse("no-gateway.invalid:3260");
  }

  /** Has every gateway read what is new. */
  void announce(Duration patience) {
    announcing.ask(
        gateways(),
        patience,
        gateway -> {
          for (long told = -1; told != catalog.revision(); ) {
            told = catalog.revision();
            presence.client(gateway).as(GatewayCalls.class, current).catchUp();
          }
        });
  }

  private static <T> List<T> drain(Queue<T> queue) {
    List<T> taken = new ArrayList<>();
    for (T one; (one = queue.poll()) != null; ) {
      taken.add(one);
    }
    return taken;
  }

  private Gateways caughtUp(Member gateway) {
    return presence.client(gateway).as(Gateways.class, current);
  }

  private Gateways asItIs(Member gateway) {
    return presence.client(gateway).as(Gateways.class, CallClient.Manner.within(LIMIT));
  }

  private List<Member> gateways() {
    return mirror.tenures().gateways().stream().map(Tenures.Tenure::gateway).toList();
  }
}
