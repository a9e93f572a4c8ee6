/**
 * Brings the record of each disk up to date with what its gateway reports, and starts the work that
 * is due.
 */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.reconcile;
