/** Whether a pool can keep one more promise, and what share each of its disks gets. */
@org.jspecify.annotations.NullMarked
package io.sarsen.admission;
