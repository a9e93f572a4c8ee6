/** Puts the manager together, and runs its periodic work. */
@org.jspecify.annotations.NullMarked
package io.sarsen.manager;
