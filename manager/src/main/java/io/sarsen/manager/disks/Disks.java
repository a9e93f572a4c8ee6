package io.sarsen.manager.disks;

import static java.util.Objects.requireNonNull;
import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.Change;
import io.sarsen.catalog.DiskIdentity;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.DiskSettings;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.Redundancy;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.SnapshotName;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.Problem;
import io.sarsen.catalog.control.UnfenceRequest;
import io.sarsen.domain.access.Access;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.domain.disk.Extent;
import io.sarsen.domain.units.Units;
import io.sarsen.manager.api.AccessSpec;
import io.sarsen.manager.api.ContractSpec;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.DiskSpecs;
import io.sarsen.manager.api.DiskView;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.api.ScheduleSpec;
import io.sarsen.manager.copies.CopyRemoval;
import io.sarsen.manager.monitoring.Views;
import io.sarsen.manager.moves.Moves;
import io.sarsen.manager.placement.Allocation;
import io.sarsen.manager.placement.Placement;
import io.sarsen.manager.placement.PoolChooser;
import io.sarsen.manager.placement.ShareReviewer;
import io.sarsen.manager.placement.SpaceReclaimer;
import io.sarsen.manager.state.ChangeLocks;
import io.sarsen.manager.state.ManagerState;
import io.sarsen.scheduler.Contract;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Creates, changes and deletes disks. Each change is one commit, and the steps around it are in an
 * order that a crash can interrupt anywhere. Any thread may call it.
 */
public final class Disks {

  private static final Logger LOG = LoggerFactory.getLogger(Disks.class);

  private final ManagerState state;
  private final Placement placement;
  private final PoolChooser chooser;
  private final ShareReviewer reviewer;
  private final Views views;
  private final Nodes nodes;
  private final Gateways gateways;
  private final ChangeLocks locks;
  private final HostWatch hosts;
  private final SpaceReclaimer reclaimer;
  private final Fills fills;

  public Disks(
      ManagerState state,
      Placement placement,
      ShareReviewer reviewer,
      Views views,
      Nodes nodes,
      Gateways gateways,
      ChangeLocks locks) {
    this.state = state;
    this.placement = placement;
    chooser = new PoolChooser(state);
    this.reviewer = reviewer;
    this.views = views;
    this.nodes = nodes;
    this.gateways = gateways;
    this.locks = locks;
    hosts = new HostWatch(state);
    reclaimer = new SpaceReclaimer(state, nodes);
    fills = new Fills(state, views, gateways, locks);
  }

  public Fills fills() {
    return fills;
  }

  public List<DiskView> list() {
    state.sync.collect();
    synchronized (state) {
      return state.inventory.disks().stream().map(disk -> views.disk(disk, null)).toList();
    }
  }

  /** Lets hosts write again that a restore or a loss of power has fenced. */
  public DiskView unfence(String name, UnfenceRequest request) {
    return locks.holding(
        name,
        () -> {
          DiskRecord disk = state.disk(name);
          hosts.requireFenced(disk, request);
          gateways.unfence(disk, request);
          return show(name);
        });
  }

  public DiskView show(String name) {
    DiskRecord asked = state.disk(name);
    List<InitiatorSession> sessions = gateways.sessions(asked);
    List<String> warnings = hosts.warnings(asked, sessions);
    state.sync.collect();
    synchronized (state) {
      DiskRecord disk = state.inventory.disk(name);
      disk.pools().forEach(state::review);
      return withWarnings(views.disk(disk, sessions), warnings);
    }
  }

  public DiskView create(NewDisk request) {
    DiskView disk = order(fills.withDefaults(request));
    if (request.from() != null && !request.dryRun() && !fills.isSourceSecured(disk.name())) {
      throw abandonClone(disk.name(), request.from());
    }
    return disk;
  }

  /** The clone has been served all along, so it stays if a host has begun to use it. */
  private ManagerException abandonClone(String name, String from) {
    String why = "snapshot %s has just been lost, or its disk does not answer".formatted(from);
    if (!state.stores.hasEnded()) {
      try {
        delete(name, false);
        return ManagerException.unavailable("No clone was made: %s.".formatted(why));
      } catch (ManagerException | UncheckedIOException e) {
        LOG.warn("Clone {} stays: {}", name, e.getMessage());
      }
    }
    return ManagerException.unavailable(
        "Disk %s was made, and is not known to have its data: %s. 'sarsen disk show %1$s' says how far it is."
            .formatted(name, why));
  }

  /** As {@link #create}, but it does not wait to hear that a clone's source is intact. */
  public DiskView order(NewDisk request) {
    ContractSpec spec = requireNonNullElse(request.contract(), ContractSpec.NONE);
    if (request.like() != null) {
      state.workloads.collect();
    }
    CopiesSpec copies = requireNonNullElse(request.copies(), CopiesSpec.NONE);
    requireReplicationFor(copies, request.from() != null || request.snapshots() != null);
    return locks.holding(
        request.name(),
        () ->
            apply(
                () -> newRecord(request, spec, copies),
                Allocation::planned,
                spec,
                request.dryRun()));
  }

  public DiskView change(String name, DiskChange request) {
    ContractSpec spec = requireNonNullElse(request.contract(), ContractSpec.NONE);
    CopiesSpec copies = requireNonNullElse(request.copies(), CopiesSpec.NONE);
    requireReplicationFor(copies, request.snapshots() != null);
    Supplier<DiskRecord> latest =
        () ->
            withSchedule(
                withCopies(changed(state.disk(name), request, spec), copies), request.snapshots());
    Supplier<DiskRecord> wanted =
        () ->
            requireNonNullElse(copies.count(), 0) > state.disk(name).redundancy().copies()
                ? chooser.complete(latest.get())
                : latest.get();
    return locks.holding(
        name, () -> apply(wanted, space -> space.applyTo(latest.get()), spec, request.dryRun()));
  }

  /** Its extents come free only once its I/O has drained. Returns the disk as it was. */
  public DiskView delete(String name, boolean force) {
    return locks.holding(name, () -> withdrawAndRemove(state.disk(name), force));
  }

  private DiskView withdrawAndRemove(DiskRecord disk, boolean force) {
    DiskView last;
    synchronized (state) {
      state.awaitErased(disk);
      List<String> clones = state.disk(disk.name()).snapshots().clones();
      if (!clones.isEmpty()) {
        throw ManagerException.inUse(
            "Disk %s is still being cloned to %s. Delete it when that ends."
                .formatted(disk.name(), String.join(", ", clones)));
      }
      last = views.disk(disk, null);
      state.setWithdrawn(disk, true);
    }
    Map<PoolRecord, List<Extent>> held;
    List<String> warnings = new ArrayList<>();
    try {
      List<InitiatorSession> cutOff = force ? gateways.sessions(disk) : List.of();
      state.sync.withdraw(disk, force);
      warnings.addAll(hosts.retireIqnIfInUse(disk, cutOff, force));
      held = reclaimer.remove(disk);
    } catch (RuntimeException e) {
      state.setWithdrawn(disk, false);
      state.sync.serve(List.of(disk));
      throw e;
    }
    LOG.info("Deleted disk {}", disk.name());
    warnings.addAll(state.manifests.save(disk.allocatedPools()));
    warnings.addAll(reclaimer.reclaim(held));
    disk.allocatedPools().forEach(reviewer::review);
    return last.withWarnings(warnings);
  }

  private DiskRecord newRecord(NewDisk request, ContractSpec spec, CopiesSpec copies) {
    Redundancy redundancy = DiskSpecs.redundancy(Redundancy.ONE_COPY, copies);
    String name = request.name();
    int blockBytes = DiskSpecs.blockBytes(request.blockBytes());
    long sizeBytes = DiskSpecs.sizeBytes(request.sizeBytes(), blockBytes);
    Contract contract = DiskSpecs.contract(Contract.BEST_EFFORT, spec);
    Access access =
        DiskSpecs.access(Access.DEFAULT, requireNonNullElse(request.access(), AccessSpec.NONE));
    Optional<DiskRecord> existing = state.inventory.findDisk(name);
    if (existing.isPresent()) {
      throw new ManagerException(
          Problem.Kind.EXISTS, "There is a disk " + existing.get().name() + " already.");
    }
    List<ReplicaRecord> replicas =
        chooser.choose(
            name,
            sizeBytes,
            contract,
            requireNonNullElse(request.width(), 1),
            redundancy.copies(),
            request.pool(),
            request.like());
    DiskRecord disk =
        DiskRecord.of(
            new DiskIdentity(
                name,
                DiskIdentity.randomNaa(),
                state.catalog.iqnGenerations().iqnFor(name),
                TimeUnit.NANOSECONDS.toSeconds(state.nowNs()),
                blockBytes),
            new DiskSettings(sizeBytes, contract, access, redundancy),
            replicas);
    return withSchedule(
        request.from() == null ? disk : fills.asClone(disk, SnapshotName.parse(request.from())),
        request.snapshots());
  }

  private DiskRecord withSchedule(DiskRecord disk, @Nullable ScheduleSpec spec) {
    DiskRecord scheduled =
        spec == null
            ? disk
            : disk.withSnapshots(DiskSpecs.schedule(disk.snapshots(), spec), state.nowMillis());
    if (scheduled.usesSnapshots()) {
      DiskSpecs.requireSizeForSnapshots(disk.name(), disk.sizeBytes());
    }
    if (scheduled.snapshots().copiesOut()
        && !disk.snapshots().copiesOut()
        && disk.contract().hasRate()) {
      Moves.requireNotMoving(disk, "give it a schedule");
    }
    return scheduled;
  }

  private static DiskRecord changed(DiskRecord disk, DiskChange request, ContractSpec spec) {
    long sizeBytes =
        DiskSpecs.sizeBytes(
            requireNonNullElse(request.sizeBytes(), disk.sizeBytes()),
            disk.identity().blockBytes());
    if (sizeBytes < disk.sizeBytes()) {
      throw ManagerException.invalid(
          "Disk %s has %s and cannot shrink to %s: that would cut off its data."
              .formatted(disk.name(), Units.size(disk.sizeBytes()), Units.size(sizeBytes)));
    }
    Contract contract = DiskSpecs.contract(disk.contract(), spec);
    if (sizeBytes != disk.sizeBytes() || !contract.equals(disk.contract())) {
      Moves.requireNotMoving(disk, "change its size or contract");
    }
    return disk.withSettings(
        sizeBytes,
        contract,
        DiskSpecs.access(disk.access(), requireNonNullElse(request.access(), AccessSpec.NONE)));
  }

  private void requireReplicationFor(CopiesSpec copies, boolean snapshots) {
    if (snapshots || requireNonNullElse(copies.count(), 1) > 1) {
      state.sync.requireReplication();
    }
  }

  private DiskRecord withCopies(DiskRecord disk, CopiesSpec spec) {
    Redundancy wanted = DiskSpecs.redundancy(disk.redundancy(), spec);
    if (wanted.copies() != disk.redundancy().copies()) {
      Moves.requireNotMoving(disk, "change its copies");
    }
    return new CopyRemoval(state).dropSurplus(disk.withRedundancy(wanted), spec.drop());
  }

  /**
   * Admits and commits a disk's new record. Admission is repeated once the new space is ready.
   *
   * @param latest the record to commit then
   */
  private DiskView apply(
      Supplier<DiskRecord> wanted,
      Function<Allocation, DiskRecord> latest,
      ContractSpec spec,
      boolean dryRun) {
    Allocation space;
    synchronized (state) {
      DiskRecord disk = wanted.get();
      placement.requireSpace(disk);
      DiskRecord admitted = requireNonNull(admit(disk, spec).get(disk.name()));
      if (dryRun) {
        return views.plannedDisk(admitted);
      }
      space = new Allocation(state, disk);
    }
    // Zeroing can take hours, and the disk's snapshots must not run out of space meanwhile.
    Change change =
        locks.lending(
            space.planned().name(),
            () -> space.commit(nodes, () -> Change.put(toCommit(latest.apply(space), spec))));
    DiskRecord disk = change.disks().getFirst();
    synchronized (state) {
      state.histories.changed(disk, state.nowNs());
    }
    LOG.info(
        "Disk {} has {} on {}",
        disk.name(),
        Units.size(disk.sizeBytes()),
        String.join(", ", disk.pools()));
    List<String> unrecorded =
        state.manifests.save(
            change.disks().stream()
                .flatMap(each -> each.allocatedPools().stream())
                .distinct()
                .toList());
    state.sync.serve(change.disks());
    return withWarnings(views.current(disk.name()), unrecorded);
  }

  /** With these besides its own, and those about the space under its pools. */
  private DiskView withWarnings(DiskView disk, List<String> more) {
    List<String> all = new ArrayList<>(disk.warnings());
    all.addAll(more);
    synchronized (state) {
      disk.pools().forEach(pool -> views.spaceWarning(pool).ifPresent(all::add));
    }
    return disk.withWarnings(all);
  }

  private Collection<DiskRecord> toCommit(DiskRecord disk, ContractSpec spec) {
    boolean newClone =
        disk.cloneSource().isPresent() && state.inventory.findDisk(disk.name()).isEmpty();
    return newClone ? fills.withSource(disk, admit(disk, spec)) : admit(disk, spec).values();
  }

  /** The records to commit, its own first. With no new contract or pool, it keeps its shares. */
  private Map<String, DiskRecord> admit(DiskRecord disk, ContractSpec spec) {
    Optional<DiskRecord> before = state.inventory.findDisk(disk.name());
    boolean asBefore =
        before.isPresent()
            && before.get().contract().equals(disk.contract())
            && before.get().redundancy().copies() >= disk.redundancy().copies()
            && (before.get().snapshots().copiesOut() || !disk.snapshots().copiesOut());
    return asBefore
        ? Map.of(disk.name(), disk)
        : placement.admit(
            disk, before.map(DiskRecord::contract).orElse(Contract.BEST_EFFORT), spec);
  }
}
