#include "adp.h"

dif_shape adp_shape(const dif_shape *base, int level)
{
    return (dif_shape){((base->width - 1) >> level) + 1, ((base->height - 1) >> level) + 1, 1};
}

/* Along one axis: a child's own parent, or the next one if it is wanted and there is one. */
static size_t parent(size_t child, bool next, size_t parents)
{
    return child / 2 + (next && child / 2 + 1 < parents);
}

void adp_link(const dif_shape *shape, const dif_sample *children, const dif_sample *parents,
              dif_sample *link)
{
    const dif_shape above = adp_shape(shape, 1);
    for (size_t i = 0; i < shape->height; i++) {
        for (size_t j = 0; j < shape->width; j++, children++, link++) {
            int32_t least = INT32_MAX;
            for (int way = 0; way < 4; way++) {
                const dif_sample *row = parents + parent(i, way / 2, above.height) * above.width;
                const int32_t d = row[parent(j, way % 2, above.width)] - *children;
                const int32_t distance = d < 0 ? -d : d;
                if (distance < least) {
                    least = distance;
                    *link = way;
                }
            }
        }
    }
}

/* Where in the root level the links from pixel (i, j) end. */
static size_t root_of(const dif_shape *base, int root_level, dif_sample *const *link, size_t i,
                      size_t j)
{
    dif_shape shape = *base;
    for (int n = 0; n < root_level; n++) {
        const dif_sample way = link[n][i * shape.width + j];
        shape = adp_shape(&shape, 1);
        i = parent(i, way / 2, shape.height);
        j = parent(j, way % 2, shape.width);
    }
    return i * shape.width + j;
}

void adp_segmented(const dif_shape *base, int root_level, dif_sample *const *link,
                   const dif_sample *root, dif_sample *segmented)
{
    for (size_t i = 0; i < base->height; i++) {
        for (size_t j = 0; j < base->width; j++) {
            *segmented++ = root[root_of(base, root_level, link, i, j)];
        }
    }
}

void adp_edges(const dif_shape *base, const dif_sample *segmented, dif_sample *edges)
{
    for (size_t i = 0; i < base->height; i++) {
        for (size_t j = 0; j < base->width; j++, segmented++) {
            *edges++ = (j + 1 < base->width && segmented[1] != *segmented) ||
                       (i + 1 < base->height && segmented[base->width] != *segmented);
        }
    }
}

bool adp_process(const dif_config *config, const dif_shape *base, int root_level,
                 const uint16_t *pixels, const adp_taps *taps)
{
    if (!dif_is_valid(config, base) || base->planes != 1 || root_level < 0 ||
        root_level > ADP_MAX_ROOT) {
        return false;
    }
    const size_t count = base->width * base->height;
    dif_window(config, count, pixels, taps->level[0]);
    for (int n = 0; n < root_level; n++) {
        const dif_shape shape = adp_shape(base, n);
        dif_diffusion(config, &shape, 2, taps->level[n], taps->level[n + 1]);
        adp_link(&shape, taps->level[n], taps->level[n + 1], taps->link[n]);
    }
    adp_segmented(base, root_level, taps->link, taps->level[root_level], taps->segmented);
    dif_enhanced(config, count, taps->segmented, taps->enhanced);
    adp_edges(base, taps->segmented, taps->edges);
    return true;
}
