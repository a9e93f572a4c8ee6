/** What must outlive the process: pools, disks and their shares, as immutable records. */
@org.jspecify.annotations.NullMarked
package io.sarsen.catalog;
