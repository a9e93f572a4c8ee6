package io.sarsen.cluster.ownership;

import io.sarsen.catalog.DiskRecord;
import java.net.InetSocketAddress;
import java.util.List;

/** The disks on a gateway's own portal. */
public interface ServedDisks {

  /** See {@link io.sarsen.catalog.control.Gateways#serve}. */
  void serve(DiskRecord disk);

  /** See {@link io.sarsen.catalog.control.Gateways#withdraw}. */
  void withdraw(DiskRecord disk, boolean force);

  /**
   * Lists a disk without serving it. Initiators are sent to its owner's portals, or with none told
   * to try later.
   */
  void redirect(DiskRecord disk, List<InetSocketAddress> owner);
}
