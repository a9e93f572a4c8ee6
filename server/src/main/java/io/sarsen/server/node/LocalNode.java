package io.sarsen.server.node;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolCalibration;
import io.sarsen.catalog.control.PoolLoad;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.Problem;
import io.sarsen.domain.disk.Extent;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.calibration.LoadPattern;
import io.sarsen.storage.device.Emulation;
import io.sarsen.storage.device.FileErrors;
import io.sarsen.storage.label.DeviceEnds;
import io.sarsen.storage.label.PoolSpec;
import io.sarsen.storage.loop.EventLoops;
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.storage.raid.LocalPools;
import io.sarsen.storage.raid.PoolHealth;
import io.sarsen.volume.Eraser;
import io.sarsen.volume.queue.PoolQueue;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalDouble;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The pools of this process. */
public final class LocalNode implements Nodes, AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(LocalNode.class);
  private static final long WIPE_PATIENCE_NS = 2_000_000_000;
  private static final long WIPE_RETRY_NS = 20_000_000;

  /** Is notified of each change to the open pools, on the thread that makes it. */
  public interface Watcher {
    Watcher NONE = new Watcher() {};

    /** The pool has just been opened, or has a new record. */
    default void opened(PoolRecord record, LocalPool pool) {}

    default void repaired(PoolRecord record) {}

    default void destroying(PoolRecord record) {}
  }

  private record Open(LocalPool pool, PoolQueue queue, PoolImage image) {}

  private final String name;
  private final Watcher watcher;
  private final EventLoops loops;
  private final DevicePaths paths;
  private final boolean scheduled;
  private final Map<String, Open> open = new ConcurrentHashMap<>();
  private final DownPools down;

  /** Held while a pool is opened or destroyed, since late pools are opened by no manager. */
  private final Map<String, Object> locks = new ConcurrentHashMap<>();

  public LocalNode(
      String name, EventLoops loops, Path dataFolder, boolean scheduled, Watcher watcher) {
    this.name = name;
    this.watcher = watcher;
    this.loops = loops;
    this.paths = new DevicePaths(dataFolder);
    this.scheduled = scheduled;
    down = new DownPools(paths);
  }

  /** A pool's queue, unless it is down. */
  public Optional<PoolQueue> queue(String pool) {
    return Optional.ofNullable(open.get(pool)).map(Open::queue);
  }

  /** Whether some pool is down for a reason that may pass by itself. */
  public boolean mayHaveLatePools() {
    return down.anyMayBeLate();
  }

  /** Tries the pools that are down again, and returns those that have opened. */
  public List<PoolRecord> openLatePools() {
    List<PoolRecord> opened = new ArrayList<>();
    for (PoolRecord record : down.due()) {
      synchronized (lock(record)) {
        String before = whyDown(record);
        try {
          if (down.isWaitingFor(record)) {
            assemble(record, true);
            opened.add(record);
            LOG.info("Pool {} has started, now that its devices are there", record.name());
          }
        } catch (ManagerException e) {
          if (!before.equals(whyDown(record))) {
            LOG.warn("Pool {} still cannot start: {}", record.name(), whyDown(record));
          }
        }
      }
    }
    return opened;
  }

  @Override
  public PoolRecord plan(NewPool request) {
    if (request.node() != null && !request.node().equals(name)) {
      throw ManagerException.invalid("This server is no cluster. Leave out --node.");
    }
    if (request.devices() == null
        || request.devices().isEmpty()
        || request.devices().contains("")) {
      throw ManagerException.invalid("A pool needs at least one --device, each with a path.");
    }
    if (request.deviceSizeBytes() != null && request.deviceSizeBytes() <= 0) {
      throw ManagerException.invalid("--device-size must be above 0.");
    }
    Emulation emulation = emulation(request.emulate());
    return PoolRecord.planned(
        request.name(),
        UUID.randomUUID(),
        name,
        paths.stored(request.devices()),
        emulation == Emulation.NONE ? null : emulation.label());
  }

  @Override
  public PoolRecord create(PoolRecord planned, NewPool request) {
    PoolSpec spec =
        PoolSpec.of(
                planned.id(),
                paths.resolve(planned.devices()),
                requireNonNullElse(request.deviceSizeBytes(), 0L))
            .withEmulation(emulation(planned.emulation()))
            .withForce(request.force());
    try {
      LocalPool pool = LocalPools.on(loops).create(spec);
      pool.keepCalibrated();
      open.put(
          planned.name(),
          new Open(pool, new PoolQueue(pool, scheduled), new PoolImage(pool.manifest())));
      PoolRecord made = planned.measured(pool.sizeBytes(), pool.calibration(), null);
      watcher.opened(made, pool);
      return made;
    } catch (PoolException e) {
      throw problem(Problem.Kind.INVALID, e);
    }
  }

  @Override
  public PoolRecord open(PoolRecord record) {
    return open(record, true);
  }

  private PoolRecord open(PoolRecord record, boolean keepTrying) {
    synchronized (lock(record)) {
      Open already = open.get(record.name());
      if (already == null) {
        assemble(record, keepTrying);
      } else {
        requireSameDevices(record, already.pool());
      }
    }
    return record.withDevices(paths.stored(record.devices()));
  }

  @Override
  public PoolRecord repair(PoolRecord record) {
    Open already = open.get(record.name());
    // Paths that an admin has been told are wrong are not tried again behind the admin's back.
    PoolRecord opened =
        open(record, down.why(record.name()).isEmpty() || down.isWaitingFor(record));
    if (already != null) {
      try {
        already.pool().clearFailure();
      } catch (PoolException e) {
        throw problem(Problem.Kind.FAILED, e);
      }
      watcher.repaired(record);
    }
    return opened;
  }

  @Override
  public PoolRecord calibrate(PoolRecord record, PoolCalibration request) {
    LocalPool pool = require(record).pool();
    Double iops = request.capacityIops();
    try {
      if (iops == null) {
        pool.calibrate();
      }
      override(pool, iops);
      PoolRecord measured = record.measured(record.sizeBytes(), pool.calibration(), iops);
      watcher.opened(measured, pool);
      return measured;
    } catch (PoolException e) {
      throw problem(iops == null ? Problem.Kind.FAILED : Problem.Kind.INVALID, e);
    }
  }

  @Override
  public PoolRecord grow(PoolRecord record) {
    LocalPool pool = require(record).pool();
    try {
      pool.grow();
    } catch (PoolException e) {
      throw problem(Problem.Kind.FAILED, e);
    }
    PoolRecord grown =
        record.withSize(Math.max(record.sizeBytes(), DeviceEnds.unprobedBytes(pool.assembly())));
    watcher.opened(grown, pool);
    return grown;
  }

  @Override
  public double measure(PoolRecord record, PoolLoad load) {
    Op op = load.write() ? Op.WRITE : Op.READ;
    try {
      return require(record)
          .pool()
          .measure(new LoadPattern(op, load.sizeBytes(), load.runCount(), load.queueLength()));
    } catch (IllegalArgumentException e) {
      throw ManagerException.invalid(String.valueOf(e.getMessage()));
    } catch (PoolException e) {
      throw problem(Problem.Kind.FAILED, e);
    }
  }

  @Override
  public PoolStatus status(PoolRecord record) {
    Open found = open.get(record.name());
    List<String> devices = paths.resolve(record.devices()).stream().map(Path::toString).toList();
    if (found == null) {
      return new PoolStatus(PoolStatus.State.DOWN, whyDown(record), null, devices);
    }
    return PoolStatuses.of(found.pool(), devices);
  }

  @Override
  public void erase(PoolRecord record, List<Extent> extents) {
    IoStatus status = Eraser.erase(require(record).queue(), extents).join();
    if (status != IoStatus.OK) {
      throw new ManagerException(
          Problem.Kind.FAILED,
          "Pool %s could not zero the space: %s. See 'sarsen pool show %s'."
              .formatted(record.name(), FileErrors.why(status), record.name()));
    }
  }

  @Override
  public void saveManifest(PoolRecord record, byte[] manifest) {
    try {
      require(record).image().saveManifest(manifest);
    } catch (PoolException e) {
      throw problem(e.mayBeLate() ? Problem.Kind.UNAVAILABLE : Problem.Kind.FAILED, e);
    }
  }

  @Override
  public byte[] loadManifest(PoolRecord record) {
    try {
      return require(record).pool().manifest().load();
    } catch (PoolException e) {
      throw problem(e.mayBeLate() ? Problem.Kind.UNAVAILABLE : Problem.Kind.INVALID, e);
    }
  }

  /** See {@link io.sarsen.cluster.rpc.NodeRpc#isImageOf}. */
  public boolean isImageOf(PoolRecord record) {
    try {
      return require(record).image().isDescribedBy(record);
    } catch (PoolException e) {
      throw problem(Problem.Kind.UNAVAILABLE, e);
    }
  }

  /** One process has no other manager. In a cluster, the guard around each call does the work. */
  @Override
  public void fence(PoolRecord record) {}

  @Override
  public void destroy(PoolRecord record) {
    synchronized (lock(record)) {
      down.remove(record.name());
    }
    locks.remove(record.name());
    watcher.destroying(record);
    Open found = open.remove(record.name());
    try {
      if (found != null) {
        found.pool().close();
      }
    } catch (PoolException e) {
      LOG.debug("Pool {} holds no disk, so its last flush does not matter", record.name(), e);
    }
    // A refused creation may hold a device for a moment, now that this pool has let go of it.
    long untilNs = System.nanoTime() + (found == null ? 0 : WIPE_PATIENCE_NS);
    // One by one, so that a device that cannot be opened does not keep the others labelled.
    paths.resolve(record.devices()).forEach(device -> wipe(record, device, untilNs));
  }

  private void wipe(PoolRecord record, Path device, long untilNs) {
    while (true) {
      try {
        LocalPools.on(loops.all().getFirst()).wipe(record.id(), List.of(device));
        return;
      } catch (PoolException e) {
        if (System.nanoTime() - untilNs >= 0) {
          LOG.debug("{} keeps any label that it has", device, e);
          return;
        }
        LockSupport.parkNanos(WIPE_RETRY_NS);
      }
    }
  }

  /** Flushes and closes every pool, and then throws if any could not be flushed. */
  @Override
  public void close() throws IOException {
    List<String> failures = new ArrayList<>();
    for (var entry : open.entrySet()) {
      try {
        entry.getValue().pool().close();
      } catch (PoolException e) {
        failures.add(entry.getKey() + ": " + e.getMessage());
      }
    }
    if (!failures.isEmpty()) {
      throw new IOException(String.join(" ", failures));
    }
  }

  private Object lock(PoolRecord record) {
    return locks.computeIfAbsent(record.name(), _ -> new Object());
  }

  private void assemble(PoolRecord record, boolean keepTrying) {
    List<String> seen = down.look(record);
    try {
      LocalPool pool =
          LocalPools.on(loops)
              .open(record.id(), paths.resolve(record.devices()), record.calibration());
      try {
        checkEnds(record, pool);
        override(pool, record.overrideIops());
      } catch (PoolException e) {
        try (pool) {
          throw e;
        }
      }
      watcher.opened(record.withDevices(paths.stored(record.devices())), pool);
      pool.keepCalibrated();
      open.put(
          record.name(),
          new Open(pool, new PoolQueue(pool, scheduled), new PoolImage(pool.manifest())));
      down.remove(record.name());
    } catch (PoolException e) {
      if (keepTrying) {
        down.failed(record, seen, e);
      }
      throw problem(Problem.Kind.INVALID, e);
    }
  }

  /** Old data is only reported: the path may lead to one leg of the mirror that is the device. */
  private static void checkEnds(PoolRecord record, LocalPool pool) throws PoolException {
    if (pool.sizeBytes() < record.sizeBytes()) {
      throw new PoolException(
          "The labels give pool %s %d bytes, and it has %d: a device is a copy from before it grew."
              .formatted(record.name(), pool.sizeBytes(), record.sizeBytes()));
    }
    try {
      for (Path device : DeviceEnds.withOldData(pool.assembly())) {
        LOG.warn(
            "{} has old data at its end, which the host could take for a RAID superblock. 'sarsen"
                + " pool grow {}' erases it",
            device,
            record.name());
      }
    } catch (PoolException e) {
      LOG.debug("A bad sector past its data does not keep pool {} down", record.name(), e);
    }
  }

  private void requireSameDevices(PoolRecord record, LocalPool pool) {
    List<Path> devices =
        pool.health().devices().stream().map(PoolHealth.DeviceHealth::path).toList();
    if (!DevicePaths.same(devices, paths.resolve(record.devices()))) {
      throw ManagerException.invalid(
          "Pool %s is made of %s, not of the devices given. 'sarsen pool create' makes another."
              .formatted(
                  record.name(),
                  devices.stream().map(Path::toString).collect(Collectors.joining(", "))));
    }
  }

  private Open require(PoolRecord record) {
    Open found = open.get(record.name());
    if (found == null) {
      throw ManagerException.unavailable("Pool " + record.name() + " is down: " + whyDown(record));
    }
    return found;
  }

  private String whyDown(PoolRecord record) {
    return down.why(record.name()).orElse("It has not been opened.");
  }

  private static void override(LocalPool pool, @Nullable Double iops) throws PoolException {
    pool.overrideCapacity(iops == null ? OptionalDouble.empty() : OptionalDouble.of(iops));
  }

  public static Emulation emulation(@Nullable String label) {
    return Stream.of(Emulation.values())
        .filter(emulation -> emulation.label().equalsIgnoreCase(requireNonNullElse(label, "none")))
        .findFirst()
        .orElseThrow(
            () ->
                ManagerException.invalid(
                    "--emulate takes hdd, ssd, hdd-cache or ssd-cache, not '" + label + "'."));
  }

  private static ManagerException problem(Problem.Kind kind, PoolException e) {
    return new ManagerException(kind, String.valueOf(e.getMessage()));
  }
}
