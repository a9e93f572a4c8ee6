package io.sarsen.manager.state;

import io.sarsen.catalog.DiskRecord;
import io.sarsen.catalog.control.Gateways;
import io.sarsen.catalog.control.ManagerException;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.LoggerFactory;

/**
 * Tells the gateways what has been committed, and fetches what they have measured. A gateway may be
 * slow, so no caller holds the manager's lock. Calls about one disk are serialized and pass its
 * latest record, so none can undo a later one.
 */
public final class GatewaySync {

  private final ManagerState state;
  private final Gateways gateways;

  /** The disks about which a call is under way. */
  private final Set<String> busy = new HashSet<>();

  private final Object collecting = new Object();
  private final AtomicLong collections = new AtomicLong();

  GatewaySync(ManagerState state, Gateways gateways) {
    this.state = state;
    this.gateways = gateways;
  }

  /** Has these disks served as they now are, but for those that are being deleted or are gone. */
  public void serve(Collection<DiskRecord> disks) {
    for (DiskRecord disk : disks) {
      // Asked first too, so that nobody waits for the lock of a disk whose delete is draining.
      if (state.servable(disk.name()).isPresent()) {
        withDiskLock(disk, () -> state.servable(disk.name()).ifPresent(gateways::serve));
      }
    }
  }

  /** See {@link Gateways#withdraw}. The caller has marked the disk as withdrawn. */
  public void withdraw(DiskRecord disk, boolean force) {
    withDiskLock(disk, () -> gateways.withdraw(disk, force));
  }

  /** Takes a disk that was never served off the portals, now that it has left the catalog. */
  public void unlist(DiskRecord gone) {
    try {
      withdraw(gone, true);
    } catch (ManagerException e) {
      LoggerFactory.getLogger(getClass())
          .debug("A gateway unlists it when it next reads the catalog", e);
    }
  }

  public List<Gateways.CopyReport> copyReports() {
    requireUnlocked();
    return gateways.copyReports();
  }

  /** See {@link Gateways#requireReplication}. */
  public void requireReplication() {
    requireUnlocked();
    gateways.requireReplication();
  }

  /** Returns once the histories have all that was measured before the call. */
  public void collect() {
    requireUnlocked();
    long before = collections.get();
    synchronized (collecting) {
      // A collection that began after this call did, and has ended, serves it too.
      if (collections.compareAndSet(before, before + 1)) {
        state.record(gateways.takeReports());
      }
    }
  }

  private void withDiskLock(DiskRecord disk, Runnable call) {
    lockDisk(disk);
    try {
      call.run();
    } finally {
      unlockDisk(disk);
    }
  }

  private synchronized void lockDisk(DiskRecord disk) {
    requireUnlocked();
    try {
      while (!busy.add(disk.name())) {
        wait();
      }
    } catch (InterruptedException e) {
      throw ManagerState.interrupted();
    }
  }

  private synchronized void unlockDisk(DiskRecord disk) {
    busy.remove(disk.name());
    notifyAll();
  }

  private void requireUnlocked() {
    if (Thread.holdsLock(state)) {
      throw new IllegalStateException("a gateway is called under the manager's lock");
    }
  }
}
