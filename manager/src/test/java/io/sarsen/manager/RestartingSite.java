package io.sarsen.manager;

import static org.awaitility.Awaitility.await;

import io.sarsen.admission.Admission;
import io.sarsen.admission.Rule;
import io.sarsen.catalog.Contents;
import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.ReplicaRecord;
import io.sarsen.catalog.StoredForm;
import io.sarsen.catalog.control.ManagerException;
import io.sarsen.catalog.control.NewPool;
import io.sarsen.catalog.control.Nodes;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.manager.api.CopiesSpec;
import io.sarsen.manager.api.DiskChange;
import io.sarsen.manager.api.NewDisk;
import io.sarsen.manager.catalog.Records;
import io.sarsen.manager.history.HistoryStore;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.LongSupplier;

/** A site whose manager is restarted, with pools away, an older catalog, or failing manifests. */
final class RestartingSite implements AutoCloseable {
  final FakeSite site = new FakeSite();

  /** By a call's name and its pool, as in "saveManifest a". */
  final Map<String, ManagerException> faults = new ConcurrentHashMap<>();

  Manager manager = site.start();

  RestartingSite(String... pools) {
    restart();
    for (String name : pools) {
      addPool(name);
    }
  }

  void addPool(String name) {
    manager.pools().create(new NewPool(name, List.of("/" + name), null, null, false, name, null));
  }

  /** Of 4 MiB, with its first copy on this pool. */
  void create(String name, String pool, int copies) {
    manager
        .disks()
        .create(
            new NewDisk(
                name,
                4 * Records.MIB,
                null,
                pool,
                null,
                null,
                false,
                1,
                null,
                CopiesSpec.of(copies),
                null,
                null));
  }

  void setCopies(String name, int copies, String drop) {
    manager
        .disks()
        .change(
            name,
            new DiskChange(
                null, null, null, false, new CopiesSpec(copies, null, null, drop), null));
  }

  DiskRecord disk(String name) {
    return manager.state.disk(name);
  }

  List<String> inSync(String name) {
    return disk(name).replicas().stream()
        .filter(ReplicaRecord::inSync)
        .map(ReplicaRecord::pool)
        .sorted()
        .toList();
  }

  /** The gateway reports this pool's copies as failed, until the catalog has them stale. */
  void fail(String pool, String disk) {
    site.failedPools.add(pool);
    runUntil(() -> !inSync(disk).contains(pool));
    site.failedPools.remove(pool);
  }

  /** Lets every rebuild and release end. */
  void settle() {
    site.succeed();
    runUntil(() -> manager.state.read(all -> all.disks().stream().allMatch(this::isSettled)));
    site.condition = _ -> null;
  }

  void runUntil(Callable<Boolean> condition) {
    await()
        .pollInSameThread()
        .pollInterval(Duration.ofMillis(1))
        .until(
            () -> {
              runOnce();
              return condition.call();
            });
  }

  void runOnce() {
    site.now = site.now.plusSeconds(1);
    site.reconcile(manager);
    manager.pools().checkImport();
  }

  Contents export() {
    return StoredForm.readBackup(manager.backup()).withPools(pool -> pool.withImported(true));
  }

  Contents catalog() {
    return manager.state.read(_ -> site.load());
  }

  void restart(String... awayPools) {
    restart(() -> {}, awayPools);
  }

  void restartWith(Contents catalog, String... awayPools) {
    restart(
        () -> {
          site.pools.clear();
          site.disks.clear();
          catalog.pools().forEach(pool -> site.pools.put(pool.name(), pool));
          catalog.disks().forEach(disk -> site.disks.put(disk.name(), disk));
        },
        awayPools);
  }

  void restart(Runnable whileStopped, String... awayPools) {
    manager.close();
    whileStopped.run();
    site.missingDevices.clear();
    List.of(awayPools).forEach(pool -> site.missingDevices.add("/" + pool));
    site.served.clear();
    Nodes nodes =
        proxy(
            Nodes.class,
            (_, method, arguments) -> {
              if (arguments[0] instanceof PoolRecord pool) {
                if (method.getName().equals("status")
                    && site.missingDevices.contains("/" + pool.name())) {
                  return new PoolStatus(PoolStatus.State.DOWN, "It is away.", null, pool.devices());
                }
                ManagerException fault = faults.get(method.getName() + " " + pool.name());
                if (fault != null) {
                  throw fault;
                }
              }
              try {
                return method.invoke(site, arguments);
              } catch (InvocationTargetException e) {
                throw e.getCause();
              }
            });
    HistoryStore store = proxy(HistoryStore.class, (_, _, _) -> null);
    LongSupplier nanoClock = () -> site.now.toEpochMilli() * 1_000_000;
    Admission admission = new Admission(Rule.DDM);
    manager =
        new Manager(
            site, store, nodes, site, admission, () -> site.now, nanoClock, site.workers.newPool());
    manager.resume();
  }

  void bringBack(String pool) {
    site.missingDevices.remove("/" + pool);
    manager.pools().reopen(pool, null);
  }

  @Override
  public void close() {
    manager.close();
  }

  private boolean isSettled(DiskRecord disk) {
    return !disk.moving() && disk.replicas().stream().allMatch(ReplicaRecord::inSync);
  }

  private static <T> T proxy(Class<T> type, InvocationHandler handler) {
    return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
  }
}
