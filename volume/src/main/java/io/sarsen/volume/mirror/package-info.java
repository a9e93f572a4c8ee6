/**
 * Keeps a column's replicas alike, for copies and for moves. It is handed its clock and its pools.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.volume.mirror;
