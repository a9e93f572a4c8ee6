/** The protocol between gateways and nodes: a server for pools, and a pool that is its client. */
@org.jspecify.annotations.NullMarked
package io.sarsen.storage.node;
