package io.sarsen.manager.control;

import com.fasterxml.jackson.annotation.JsonProperty;
import io.sarsen.domain.access.InitiatorSession;
import io.sarsen.domain.disk.MoveProgress;
import io.sarsen.manager.api.TracePoll;
import io.sarsen.manager.catalog.DiskRecord;
import io.sarsen.scheduler.meter.Measurement;
import io.sarsen.scheduler.workload.Activity;
import io.sarsen.scheduler.workload.TraceBuffer;
import java.util.List;
import java.util.Optional;

/**
 * The gateways that serve the disks. A call blocks until it is done, and throws {@link
 * ManagerException} where it cannot be.
 */
@RpcName("Gateways")
public interface Gateways {

  /** What a disk's requests to one pool experienced since the last report. */
  record Report(
      @JsonProperty("disk") String disk,
      @JsonProperty("pool") String pool,
      @JsonProperty("measurement") Measurement measurement) {}

  /** The workload of the disk with this NAA id, as an encoded {@link Activity}. */
  @SuppressWarnings("ArrayRecordComponent")
  record WorkloadReport(
      @JsonProperty("naa") String naa, @JsonProperty("activity") byte[] activity) {}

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
  @RpcName("takeReports")
  List<Report> takeReports();

  /** Takes the summaries of the disks that have had requests since the last call. */
  @RpcName("takeWorkloads")
  List<WorkloadReport> takeWorkloads();

  /**
   * The move's progress, from the disk's current owner. Empty unless the owner has reached the
   * stage that this record has.
   */
  @RpcName("moveReport")
  Optional<MoveProgress> moveProgress(DiskRecord disk);

  /** Starts, continues or ends a recording of a disk's requests. */
  @RpcName("trace")
  TraceBuffer.Batch trace(DiskRecord disk, TracePoll poll);

  @RpcName("sessions")
  List<InitiatorSession> sessions(DiskRecord disk);

  /** The HOST:PORT at which initiators reach a disk. It never blocks. */
  String portal(DiskRecord disk);
}
