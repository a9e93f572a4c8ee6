/** Creating, opening, calibrating, repairing and deleting pools. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager.pools;
