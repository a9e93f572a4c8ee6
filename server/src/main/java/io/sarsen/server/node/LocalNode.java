package io.sarsen.server.node;

import static io.sarsen.server.node.OpenPools.problem;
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
import io.sarsen.storage.raid.LocalPool;
import io.sarsen.volume.Eraser;
import java.nio.file.Path;
import java.util.List;
import java.util.UUID;

/** Answers a manager's calls about the pools of this process. */
public record LocalNode(String name, OpenPools pools) implements Nodes {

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
    Emulation emulation = Emulations.parse(request.emulate());
    return PoolRecord.planned(
        request.name(),
        UUID.randomUUID(),
        name,
        pools.paths.stored(request.devices()),
        emulation == Emulation.NONE ? null : emulation.label());
  }

  @Override
  public PoolRecord create(PoolRecord planned, NewPool request) {
    return pools.create(
        planned,
        PoolSpec.of(
                planned.id(),
                pools.paths.resolve(planned.devices()),
                requireNonNullElse(request.deviceSizeBytes(), 0L))
            .withEmulation(Emulations.parse(planned.emulation()))
            .withForce(request.force()));
  }

  @Override
  public PoolRecord open(PoolRecord record) {
    return pools.open(record);
  }

  @Override
  public PoolRecord repair(PoolRecord record) {
    boolean wasOpen = pools.find(record.name()).isPresent();
    PoolRecord opened = pools.openForAdmin(record);
    if (wasOpen) {
      try {
        pool(record).clearFailure();
      } catch (PoolException e) {
        throw problem(Problem.Kind.FAILED, e);
      }
      pools.watcher.repaired(record);
    }
    return opened;
  }

  @Override
  public PoolRecord calibrate(PoolRecord record, PoolCalibration request) {
    LocalPool pool = pool(record);
    Double iops = request.capacityIops();
    try {
      if (iops == null) {
        pool.calibrate();
      }
      OpenPools.overrideCapacity(pool, iops);
    } catch (PoolException e) {
      throw problem(iops == null ? Problem.Kind.FAILED : Problem.Kind.INVALID, e);
    }
    PoolRecord measured = record.measured(record.sizeBytes(), pool.calibration(), iops);
    pools.watcher.opened(measured, pool);
    return measured;
  }

  @Override
  public PoolRecord grow(PoolRecord record) {
    LocalPool pool = pool(record);
    try {
      pool.grow();
    } catch (PoolException e) {
      throw problem(Problem.Kind.FAILED, e);
    }
    PoolRecord grown =
        record.withSize(Math.max(record.sizeBytes(), DeviceEnds.unprobedBytes(pool.assembly())));
    pools.watcher.opened(grown, pool);
    return grown;
  }

  @Override
  public double measure(PoolRecord record, PoolLoad load) {
    Op op = load.write() ? Op.WRITE : Op.READ;
    try {
      return pool(record)
          .measure(new LoadPattern(op, load.sizeBytes(), load.runCount(), load.queueLength()));
    } catch (IllegalArgumentException e) {
      throw ManagerException.invalid(String.valueOf(e.getMessage()));
    } catch (PoolException e) {
      throw problem(Problem.Kind.FAILED, e);
    }
  }

  @Override
  public PoolStatus status(PoolRecord record) {
    List<String> devices =
        pools.paths.resolve(record.devices()).stream().map(Path::toString).toList();
    return pools
        .find(record.name())
        .map(found -> PoolStatuses.of(found.pool(), devices))
        .orElseGet(
            () -> new PoolStatus(PoolStatus.State.DOWN, pools.whyDown(record), null, devices));
  }

  @Override
  public void erase(PoolRecord record, List<Extent> extents) {
    IoStatus status = Eraser.erase(pools.require(record).queue(), extents).join();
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
      pools.require(record).image().saveManifest(manifest);
    } catch (PoolException e) {
      throw problem(e.mayBeLate() ? Problem.Kind.UNAVAILABLE : Problem.Kind.FAILED, e);
    }
  }

  @Override
  public byte[] loadManifest(PoolRecord record) {
    try {
      return pool(record).manifest().load();
    } catch (PoolException e) {
      throw problem(e.mayBeLate() ? Problem.Kind.UNAVAILABLE : Problem.Kind.INVALID, e);
    }
  }

  /** See {@link io.sarsen.cluster.rpc.NodeRpc#isImageOf}. */
  public boolean isImageOf(PoolRecord record) {
    try {
      return pools.require(record).image().isDescribedBy(record);
    } catch (PoolException e) {
      throw problem(Problem.Kind.UNAVAILABLE, e);
    }
  }

  /**
   * Does nothing, since one process has no other manager. In a cluster, the guard around each call
   * does the work.
   */
  @Override
  public void fence(PoolRecord record) {}

  @Override
  public void destroy(PoolRecord record) {
    pools.destroy(record);
  }

  private LocalPool pool(PoolRecord record) {
    return pools.require(record).pool();
  }
}
