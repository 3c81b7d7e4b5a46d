/* The exported model as its own program, in C or C++. */
#include <ergosim.h>

int main(int argc, char **argv)
{
    const es_model *const models[] = {es_exported_model, NULL};
    return es_main(argc, argv, models);
}
