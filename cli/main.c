#include "engine/ergosim.h"
#include "models/models.h"

int main(int argc, char **argv)
{
    return es_main(argc, argv, es_models);
}
