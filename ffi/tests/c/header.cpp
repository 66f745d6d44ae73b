// The header compiles as C++, and its functions link.
#include <rssp.h>

#include <cstdio>

int main() {
    static rssp1_link link;
    std::printf("C++: rssp %s\n", rssp_version());
    return rssp1_is_up(&link, 0) == RSSP_ERR_UNINITIALISED ? 0 : 1;
}
