/** A cluster's catalog, membership and election, in ZooKeeper. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cluster.zookeeper;
