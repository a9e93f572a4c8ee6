/** What the package is made with: manual pages, completion and the class cache. */
@NullMarked
package io.sarsen.cli.dist;

import org.jspecify.annotations.NullMarked;
