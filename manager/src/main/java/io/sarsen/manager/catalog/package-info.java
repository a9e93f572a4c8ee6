/** What must outlive the process: pools, disks and their shares, as immutable records. */
@NullMarked
package io.sarsen.manager.catalog;

import org.jspecify.annotations.NullMarked;
