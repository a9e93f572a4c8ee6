/** A cluster's catalog, membership and election, in ZooKeeper. */
@NullMarked
package io.sarsen.manager.zookeeper;

import org.jspecify.annotations.NullMarked;
