package io.sarsen.cluster.ownership;

import io.sarsen.cluster.catalog.EpochTable;
import java.util.Set;

/** A gateway's connections to the nodes' pools, which all carry its epoch. */
public interface PoolConnections {

  /** Passes on what has been fenced. True if the nodes must confirm that anew. */
  boolean follow(long epoch, EpochTable epochs);

  /** Starts to connect, unless it has. */
  void connect(String pool);

  /** Names the pools whose nodes have confirmed that they refuse every epoch known to be fenced. */
  Set<String> connected();

  /** Names the pools that have been without a connection for longer than it takes to make one. */
  Set<String> unreachable(long nowNs);

  /** Whether a node has refused this gateway's own epoch. */
  boolean isFenced();

  /** Fails the requests that are held, and connects no more until it follows another epoch. */
  void disconnect();
}
