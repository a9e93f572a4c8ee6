/** Coarse sets of a column's addresses, and which of them are to have a write intent. */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.regions;
