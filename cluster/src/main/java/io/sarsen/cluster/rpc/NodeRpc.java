package io.sarsen.cluster.rpc;

import io.sarsen.catalog.PoolRecord;
import io.sarsen.catalog.control.PoolStatus;
import io.sarsen.catalog.control.RpcName;
import java.util.List;

/** What a node answers, besides the calls of {@link io.sarsen.catalog.control.Nodes}. */
@RpcName("NodeCalls")
public interface NodeRpc {

  /**
   * Returns the pools' statuses, in the same order. A profile includes the round-trip time from the
   * gateways.
   */
  @RpcName("statuses")
  List<PoolStatus> statuses(List<PoolRecord> pools);

  /**
   * Whether a pool's devices are the image that this record describes. A gateway asks before it
   * uses the pool, with the record as it last read it.
   */
  @RpcName("isImageOf")
  boolean isImageOf(PoolRecord pool);
}
