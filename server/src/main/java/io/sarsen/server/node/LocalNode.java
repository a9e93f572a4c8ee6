package io.sarsen.server.node;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.domain.disk.Extent;
import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.PoolCalibration;
import io.sarsen.manager.api.PoolLoad;
import io.sarsen.manager.api.Problem;
import io.sarsen.manager.catalog.PoolRecord;
import io.sarsen.manager.control.Nodes;
import io.sarsen.manager.control.PoolStatus;
import io.sarsen.scheduler.Op;
import io.sarsen.storage.IoStatus;
import io.sarsen.storage.PoolException;
import io.sarsen.storage.calibration.LoadPattern;
import io.sarsen.storage.device.Emulation;
import io.sarsen.storage.device.FileErrors;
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
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The pools of this process. */
public final class LocalNode implements Nodes, AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(LocalNode.class);

  /** Is notified of each change to the open pools, on the thread that makes it. */
  public interface Watcher {
    Watcher NONE = new Watcher() {};

    /** The pool has just been opened, or has a new record. */
    default void opened(PoolRecord record, LocalPool pool) {}

    default void repaired(PoolRecord record) {}

    default void destroying(PoolRecord record) {}
  }

  private record Open(LocalPool pool, PoolQueue queue) {}

  private final String name;
  private final Watcher watcher;
  private final EventLoops loops;
  private final DevicePaths paths;
  private final boolean scheduled;
  private final Map<String, Open> open = new ConcurrentHashMap<>();
  private final Map<String, String> whyDown = new ConcurrentHashMap<>();

  public LocalNode(
      String name, EventLoops loops, Path dataFolder, boolean scheduled, Watcher watcher) {
    this.name = name;
    this.watcher = watcher;
    this.loops = loops;
    this.paths = new DevicePaths(dataFolder);
    this.scheduled = scheduled;
  }

  /** A pool's queue, unless it is down. */
  public Optional<PoolQueue> queue(String pool) {
    return Optional.ofNullable(open.get(pool)).map(Open::queue);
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
      LocalPool pool = LocalPools.on(loops.next()).create(spec);
      open.put(planned.name(), new Open(pool, new PoolQueue(pool, scheduled)));
      PoolRecord made = planned.measured(pool.sizeBytes(), pool.calibration(), null);
      watcher.opened(made, pool);
      return made;
    } catch (PoolException e) {
      throw problem(Problem.Kind.INVALID, e);
    }
  }

  @Override
  public PoolRecord open(PoolRecord record) {
    Open already = open.get(record.name());
    if (already == null) {
      assemble(record);
    } else {
      requireSameDevices(record, already.pool());
    }
    return record.withDevices(paths.stored(record.devices()));
  }

  @Override
  public PoolRecord repair(PoolRecord record) {
    Open already = open.get(record.name());
    PoolRecord opened = open(record);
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
    PoolHealth health = found.pool().health();
    String faults =
        health.devices().stream()
            .filter(device -> device.fault() != PoolHealth.Fault.NONE)
            .map(device -> device.path() + ": " + device.detail())
            .collect(Collectors.joining("; "));
    PoolStatus.State state =
        switch (health.state()) {
          case OK -> PoolStatus.State.ONLINE;
          case ERRORS, STALLED -> PoolStatus.State.DEGRADED;
          case FAILED -> PoolStatus.State.FAILED;
        };
    return new PoolStatus(state, faults.isEmpty() ? null : faults, found.pool().profile(), devices);
  }

  @Override
  public void erase(PoolRecord record, List<Extent> extents) {
    IoStatus status = Eraser.erase(require(record).queue(), extents).join();
    if (status != IoStatus.OK) {
      throw new ManagerException(
          Problem.Kind.FAILED,
          "Pool %s could not zero the new space: %s. See 'sarsen pool show %s'."
              .formatted(record.name(), FileErrors.why(status), record.name()));
    }
  }

  /** One process has no other manager. In a cluster, the guard around each call does the work. */
  @Override
  public void fence(PoolRecord record) {}

  @Override
  public void destroy(PoolRecord record) {
    watcher.destroying(record);
    whyDown.remove(record.name());
    Open found = open.remove(record.name());
    try {
      if (found != null) {
        found.pool().close();
      }
    } catch (PoolException e) {
      LOG.debug("Pool {} holds no disk, so its last flush does not matter", record.name(), e);
    }
    // One by one, so that a device that cannot be opened does not keep the others labelled.
    for (Path device : paths.resolve(record.devices())) {
      try {
        LocalPools.on(loops.all().getFirst()).wipe(record.id(), List.of(device));
      } catch (PoolException e) {
        LOG.debug("{} keeps any label that it has", device, e);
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

  private void assemble(PoolRecord record) {
    try {
      LocalPool pool =
          LocalPools.on(loops.next())
              .open(record.id(), paths.resolve(record.devices()), record.calibration());
      override(pool, record.overrideIops());
      watcher.opened(record.withDevices(paths.stored(record.devices())), pool);
      open.put(record.name(), new Open(pool, new PoolQueue(pool, scheduled)));
      whyDown.remove(record.name());
    } catch (PoolException e) {
      whyDown.put(record.name(), String.valueOf(e.getMessage()));
      throw problem(Problem.Kind.INVALID, e);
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
    return whyDown.getOrDefault(record.name(), "It has not been opened.");
  }

  private static void override(LocalPool pool, @Nullable Double iops) throws PoolException {
    pool.overrideCapacity(iops == null ? OptionalDouble.empty() : OptionalDouble.of(iops));
  }

  static Emulation emulation(@Nullable String label) {
    return Stream.of(Emulation.values())
        .filter(emulation -> emulation.label().equalsIgnoreCase(requireNonNullElse(label, "none")))
        .findFirst()
        .orElseThrow(
            () -> ManagerException.invalid("--emulate takes hdd or ssd, not '" + label + "'."));
  }

  private static ManagerException problem(Problem.Kind kind, PoolException e) {
    return new ManagerException(kind, String.valueOf(e.getMessage()));
  }
}
