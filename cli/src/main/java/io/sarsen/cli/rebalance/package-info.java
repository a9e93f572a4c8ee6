/** The commands that move many disks: rebalancing, and draining a pool. */
@NullMarked
package io.sarsen.cli.rebalance;

import org.jspecify.annotations.NullMarked;
