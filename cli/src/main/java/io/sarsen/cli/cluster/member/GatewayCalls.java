package io.sarsen.cli.cluster.member;

/**
 * What a gateway answers, besides the calls of {@link io.sarsen.manager.control.Gateways}. Before
 * any call that has authority, it catches up with the catalog.
 */
public interface GatewayCalls {

  /** Does only that. */
  void catchUp();

  /**
   * Stops serving a disk, until a revision after this one gives it back or brings a new manager. It
   * returns once none of its requests is with a pool.
   */
  void release(String disk, boolean force, long revision);
}
