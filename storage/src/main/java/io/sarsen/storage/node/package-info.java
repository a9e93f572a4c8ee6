/** The protocol between gateways and nodes: a server for pools, and a pool that is its client. */
@NullMarked
package io.sarsen.storage.node;

import org.jspecify.annotations.NullMarked;
