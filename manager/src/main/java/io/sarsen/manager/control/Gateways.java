package io.sarsen.manager.control;

import io.sarsen.manager.api.SessionView;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.scheduler.meter.Measurement;
import java.util.List;

/**
 * The gateways that serve the disks. A call blocks until it is done, and throws {@link
 * ManagerException} where it cannot be.
 */
public interface Gateways {

  /** What a disk's requests to one pool experienced since the last report. */
  record Report(String disk, String pool, Measurement measurement) {}

  /** A random NAA id for a new disk. */
  String newIdentity();

  /** Refuses a record that no gateway could serve, such as one with too short a secret. */
  void check(DiskRecord disk);

  /**
   * Makes a disk be served as its record says, whether or not it was before. While one of its pools
   * is down, initiators are told to try again later.
   */
  void serve(DiskRecord disk);

  /**
   * Stops serving a disk, and returns once none of its requests is with a pool.
   *
   * @param force whether to cut off initiators that are logged in, and not refuse
   */
  void withdraw(DiskRecord disk, boolean force);

  /** Takes the measurements of the disks that have had requests since the last call. */
  List<Report> takeReports();

  List<SessionView> sessions(DiskRecord disk);

  /** The HOST:PORT at which initiators reach a disk. It never blocks. */
  String portal(DiskRecord disk);
}
