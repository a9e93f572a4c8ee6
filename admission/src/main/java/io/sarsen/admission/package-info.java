/** Whether a pool can keep one more promise, and what share each of its disks gets. */
@NullMarked
package io.sarsen.admission;

import org.jspecify.annotations.NullMarked;
