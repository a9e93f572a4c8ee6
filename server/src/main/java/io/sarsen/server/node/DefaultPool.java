package io.sarsen.server.node;

import static java.util.Objects.requireNonNullElse;

import io.sarsen.manager.api.ManagerException;
import io.sarsen.manager.api.NewPool;
import io.sarsen.manager.api.PoolView;
import io.sarsen.manager.pools.Pools;
import io.sarsen.server.folder.DataFolder;
import io.sarsen.server.folder.PrivateFiles;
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

  /** Makes the pool or finds it again, and refuses to go on with no pool to serve from. */
  public static void settle(Pools pools, NewPool asked, DataFolder folder) throws IOException {
    List<PoolView> known = pools.list();
    Optional<PoolView> existing =
        known.stream().filter(pool -> pool.name().equals(NAME)).findFirst();
    if (existing.isPresent()) {
      reopen(pools, existing.get(), asked);
    } else if (!asked.devices().isEmpty()) {
      pools.create(asked);
    } else if (known.isEmpty()) {
      PrivateFiles.createFolder(folder.pools());
      pools.create(onOwnFiles(asked, folder));
    }
    reportPoolsThatAreDown(pools.list());
  }

  /** The pool that is asked for, on sparse files in the data folder. */
  public static NewPool onOwnFiles(NewPool asked, DataFolder folder) {
    List<String> files =
        IntStream.range(0, FILES)
            .mapToObj(i -> folder.pools().resolve(asked.name() + "-" + i + ".img").toString())
            .toList();
    long bytes = requireNonNullElse(asked.deviceSizeBytes(), FILE_BYTES);
    return new NewPool(
        asked.name(),
        files,
        bytes,
        asked.emulate(),
        asked.force(),
        asked.node(),
        asked.linkBytesPerSecond());
  }

  private static void reopen(Pools pools, PoolView pool, NewPool asked) {
    if (asked.emulate() != null
        && LocalNode.emulation(asked.emulate()) != LocalNode.emulation(pool.emulation())) {
      throw new IllegalArgumentException(
          "Pool %s was made %s, and its promises rest on that. Leave out --emulate, or give another --data."
              .formatted(
                  NAME,
                  pool.emulated() ? "with --emulate " + pool.emulation() : "without --emulate"));
    }
    if (asked.devices().isEmpty()) {
      return;
    }
    try {
      pools.reopen(NAME, asked.devices());
    } catch (ManagerException e) {
      // A pool that stays down says why in its status, and must not keep the others from serving.
      if (!isDown(pool)) {
        throw e;
      }
    }
  }

  private static void reportPoolsThatAreDown(List<PoolView> pools) {
    List<String> lines =
        pools.stream()
            .filter(DefaultPool::isDown)
            .map(pool -> "Pool " + pool.name() + " cannot start: " + pool.fault())
            .toList();
    if (lines.size() == pools.size()) {
      throw new IllegalArgumentException(String.join(" ", lines));
    }
    lines.forEach(line -> LOG.error("{}", line));
  }

  private static boolean isDown(PoolView pool) {
    return pool.state().equals("down");
  }
}
