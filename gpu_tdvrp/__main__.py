from gpu_tdvrp.cli import main

if __name__ == "__main__":
    main(prog_name="gpu-tdvrp")
