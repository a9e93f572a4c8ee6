/** What the package is made with: manual pages, completion and the class cache. */
@org.jspecify.annotations.NullMarked
package io.sarsen.cli.dist;
