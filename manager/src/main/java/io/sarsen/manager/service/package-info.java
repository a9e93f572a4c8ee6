/** The manager's decisions: creating, changing and deleting disks and pools. */
@NullMarked
package io.sarsen.manager.service;

import org.jspecify.annotations.NullMarked;
