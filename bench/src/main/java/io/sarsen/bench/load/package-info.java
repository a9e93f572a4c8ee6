/** An open-loop load generator for any iSCSI target. */
@NullMarked
package io.sarsen.bench.load;

import org.jspecify.annotations.NullMarked;
