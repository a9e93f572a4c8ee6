package io.sarsen.server.role;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.pools.Pools;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.PrivateFiles;
import io.sarsen.server.node.Emulations;
import io.sarsen.server.node.OpenPools;
import java.io.IOException;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What the device flags of {@code serve} mean, on a first start and on a later one. */
public final class DefaultPool {

  public static final String NAME = "default";

  private static final Logger LOG = LoggerFactory.getLogger(DefaultPool.class);
  private static final int FILES = 4;
  private static final long FILE_BYTES = 16L << 30;

  private DefaultPool() {}

  /** Makes the pool or finds it again. It throws if no pool serves, and none may simply be late. */
  public static void createOrReopen(
      Pools pools, OpenPools local, NewPool requested, DataFolder folder) throws IOException {
    List<PoolView> known = pools.list();
    Optional<PoolView> existing =
        known.stream().filter(pool -> pool.name().equals(NAME)).findFirst();
    if (existing.isPresent()) {
      reopen(pools, existing.get(), requested);
    } else if (!requested.devices().isEmpty()) {
      pools.create(requested);
    } else if (known.isEmpty()) {
      PrivateFiles.createFolder(folder.pools());
      pools.create(onOwnFiles(requested, folder));
    }
    reportPoolsThatAreDown(pools.list(), local.mayHaveLatePools());
  }

  /** Describes the pool that is asked for, on sparse files in the data folder. */
  public static NewPool onOwnFiles(NewPool requested, DataFolder folder) {
    List<String> files =
        IntStream.range(0, FILES)
            .mapToObj(i -> folder.pools().resolve(requested.name() + "-" + i + ".img").toString())
            .toList();
    long bytes = requireNonNullElse(requested.deviceSizeBytes(), FILE_BYTES);
    return new NewPool(
        requested.name(),
        files,
        bytes,
        requested.emulate(),
        requested.force(),
        requested.node(),
        requested.linkBytesPerSecond());
  }

  private static void reopen(Pools pools, PoolView pool, NewPool requested) {
    if (Emulations.differ(requested.emulate(), pool.emulation())) {
      throw new IllegalArgumentException(
          "Pool %s was made %s, and its promises rest on that. Leave out --emulate, or give another --data."
              .formatted(
                  NAME,
                  pool.emulated() ? "with --emulate " + pool.emulation() : "without --emulate"));
    }
    if (requested.devices().isEmpty()) {
      return;
    }
    try {
      pools.reopen(NAME, requested.devices());
    } catch (ManagerException e) {
      // A pool that stays down says why in its status, and must not keep the others from serving.
      if (!isDown(pool)) {
        throw e;
      }
    }
  }

  private static void reportPoolsThatAreDown(List<PoolView> pools, boolean mayBeLate) {
    List<String> lines =
        pools.stream()
            .filter(DefaultPool::isDown)
            .map(pool -> "Pool " + pool.name() + " cannot start: " + pool.fault())
            .toList();
    if (lines.size() == pools.size() && !mayBeLate) {
      throw new IllegalArgumentException(String.join(" ", lines));
    }
    lines.forEach(line -> LOG.error("{} It starts once its devices are there", line));
  }

  /** Whether there are pools, and every one is down. */
  public static boolean allAreDown(Pools pools) {
    List<PoolView> known = pools.list();
    return !known.isEmpty() && known.stream().allMatch(DefaultPool::isDown);
  }

  private static boolean isDown(PoolView pool) {
    return pool.state().equals("down");
  }
}
