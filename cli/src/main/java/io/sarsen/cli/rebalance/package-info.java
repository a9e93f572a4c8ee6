/** The commands that move many disks: rebalancing, and draining a pool. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.rebalance;
