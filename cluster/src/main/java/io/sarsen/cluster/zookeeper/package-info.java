/** A cluster's catalog, membership and election, in ZooKeeper. */
@NullMarked
package io.sarsen.cluster.zookeeper;

import org.jspecify.annotations.NullMarked;
