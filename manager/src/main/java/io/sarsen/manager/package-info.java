/** Puts the manager together, and runs its periodic work. */
@NullMarked
package io.sarsen.manager;

import org.jspecify.annotations.NullMarked;
