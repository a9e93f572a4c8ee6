/** An open-loop load generator for any iSCSI target. */
@org.jspecify.annotations.NullMarked
package io.sarsen.bench.load;
