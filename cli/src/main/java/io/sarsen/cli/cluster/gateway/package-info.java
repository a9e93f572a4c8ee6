/** The gateway role: it follows the catalog, serves its own disks and redirects to the others. */
@NullMarked
package io.sarsen.cli.cluster.gateway;

import org.jspecify.annotations.NullMarked;
